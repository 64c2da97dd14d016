/**
 * Works out the Deno permissions of a command, which depend on the settings, and runs it with them. With `--print` it
 * gives the arguments for `deno run` in place of that, with NULs between, and so is gone before a server starts.
 */
import { fileURLToPath } from "node:url";
import { toArguments } from "./launch/handoff.ts";
import { findLaunchers } from "./launch/launchers.ts";
import { planFor } from "./launch/permissions.ts";

const inRoot = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url));

const print = Deno.args[0] === "--print";
const command = Deno.args.slice(print ? 1 : 0);
const lasts = command[0] === "serve" || command[0] === "demo";
const launchers = lasts ? [...print ? [] : [Deno.pid], ...findLaunchers()] : [];
const { flags, folder } = await planFor(command, launchers);
const args = [
  "--quiet",
  "--no-prompt",
  `--config=${inRoot("deno.json")}`,
  ...flags,
  inRoot("src/main.ts"),
  ...toArguments({ folder, launchers }),
  ...command,
];

if (print) {
  await new Blob([args.join("\0")]).stream().pipeTo(Deno.stdout.writable);
} else {
  const child = new Deno.Command(Deno.execPath(), { args: ["run", ...args] }).spawn();
  // On Windows, Ctrl-C reaches the command by itself, and any signal of ours would end it outright.
  if (Deno.build.os === "windows") Deno.addSignalListener("SIGINT", () => {});
  else for (const signal of ["SIGINT", "SIGTERM"] as const) Deno.addSignalListener(signal, () => child.kill(signal));
  Deno.exit((await child.status).code);
}
