import { readFileSync } from "node:fs";
import { log } from "../log.ts";

/** What stands between a person and this process when they run `deno task start` or `npx deno task start`. */
const LAUNCHER = /^(\S*node |npm exec |sh -c )?\S*deno\S* task [^&]*$/;
const LAUNCHER_POLL_MS = 250;

/** Resolves, with the reason, once the process should stop. */
export function stopRequested(...moreSignals: Deno.Signal[]): Promise<string> {
  // A stray failure in one part must not take down the way from a press to a person.
  globalThis.addEventListener("unhandledrejection", (event) => {
    event.preventDefault();
    log("Unexpected failure", event.reason);
  });
  return new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", ...moreSignals] as const) {
      Deno.addSignalListener(signal, () => resolve(`received ${signal}`));
    }
    // npx passes no signal on, and nothing can pass on SIGKILL. Left behind, we would hold the port and the data.
    const launchers = findLaunchers();
    const timer = setInterval(() => {
      if (launchers.some((pid) => commandOf(pid) === "")) resolve("the command that started Fobwatch has ended");
    }, LAUNCHER_POLL_MS);
    Deno.unrefTimer(timer);
  });
}

/** Finds none where there is no /proc. */
function findLaunchers(): number[] {
  const launchers: number[] = [];
  for (let pid = Deno.ppid; LAUNCHER.test(commandOf(pid) ?? ""); pid = parentOf(pid)) {
    launchers.push(pid);
  }
  return launchers;
}

function commandOf(pid: number): string | undefined {
  return readProc(pid, "cmdline")?.replaceAll("\0", " ");
}

function parentOf(pid: number): number {
  return Number(/^PPid:\s*(\d+)/m.exec(readProc(pid, "status") ?? "")?.[1]);
}

/** Empty for a process that has ended; undefined when that cannot be told. */
function readProc(pid: number, file: string): string | undefined {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "utf8");
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ENOENT" ? "" : undefined;
  }
}
