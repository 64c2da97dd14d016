/** The files that `backup` and `restore` are given. The launcher needs them too, to grant them. */
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

/** `deno task` moves to the project's folder, and notes where it was typed. */
export function asTyped(path: string): string {
  const wasMoved = Deno.cwd() === resolve(fileURLToPath(new URL("../../", import.meta.url)));
  return resolve(wasMoved && Deno.env.get("INIT_CWD") || ".", path);
}

/** In a folder, the file is named by the time. */
export function backupPath(typed = ".", now = new Date()): string {
  const path = asTyped(typed);
  const isFolder = /[\\/]$/.test(typed) || (existsSync(path) && statSync(path).isDirectory());
  return isFolder ? join(path, `fobwatch-${now.toISOString().replace(/:|\.\d+/g, "")}.backup`) : path;
}
