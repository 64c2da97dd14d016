import type { Command } from "commander";

interface Options {
  port?: string;
  selfTest?: boolean;
}

export function addMonitorCommand(tracker: Command): void {
  tracker.command("monitor")
    .description("show a tracker's serial console")
    .option("--port <path>", "the serial port (default: the only one)")
    .option("--self-test", "check the radio, battery, button and GPS, then start the tracker again")
    .action(monitor);
}

async function monitor({ port, selfTest }: Options): Promise<void> {
  const { BoardConsole, watchConsole } = await import("../provisioning/drive/console.ts");
  const path = port ?? await (await import("../provisioning/drive/ports.ts")).onlyPort();
  // However often it is asked to stop, a self-test first gets the tracker going again, which has its own deadline.
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) Deno.addSignalListener(signal, () => stop.abort());
  if (!selfTest) return await watchConsole(path, console.log, console.error, stop.signal);

  const { runSelfTest } = await import("../provisioning/drive/self-test.ts");
  using board = await BoardConsole.open(path);
  console.error(`Testing the board on ${path}, for up to 80 seconds. Meanwhile its button raises no alert.`);
  await runSelfTest(board, console.log, stop.signal);
  console.error("The self-test passed, and the tracker is running again.");
}
