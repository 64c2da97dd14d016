/** A list on the drive of the files as they were installed. It tells an older file of ours from one that was edited. */
import { createHash } from "node:crypto";
import type { Files } from "./mpy-cross.ts";
import { decodeText, encodeText } from "./text.ts";

export const MANIFEST = "lib/fobwatch/files.txt";

/** Short, so that the whole list takes one block of a SAMD21's drive. */
export function checksum(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex").slice(0, 8);
}

export function writeManifest(files: Files): Uint8Array {
  return encodeText([...files].map(([path, bytes]) => `${checksum(bytes)} ${path}\n`).join(""));
}

/** The checksums by path. */
export function readManifest(bytes: Uint8Array | null): Map<string, string> {
  const lines = decodeText(bytes ?? new Uint8Array()).matchAll(/^([0-9a-f]{8}) (.+)$/gm);
  return new Map(lines.map(([, sum, path]) => [path, sum]));
}
