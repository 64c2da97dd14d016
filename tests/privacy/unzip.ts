import assert from "node:assert/strict";
import type { Client } from "../support/api.ts";

const READ_ZIP = `import io, json, sys, zipfile
archive = zipfile.ZipFile(io.BytesIO(sys.stdin.buffer.read()))
json.dump({name: archive.read(name).decode() for name in archive.namelist()}, sys.stdout)`;

/** The text of each file, as Python reads it. It checks their checksums. */
export async function unzip(zip: ReadableStream<Uint8Array>): Promise<Record<string, string>> {
  const python = new Deno.Command("python3", { args: ["-c", READ_ZIP], stdin: "piped", stdout: "piped" }).spawn();
  await zip.pipeTo(python.stdin);
  return JSON.parse(new TextDecoder().decode((await python.output()).stdout));
}

export async function downloadExport(url: string, { headers }: Client) {
  const response = await fetch(`${url}/api/v1/fleet/export`, { headers });
  assert.equal(response.status, 200);
  return await unzip(response.body!);
}
