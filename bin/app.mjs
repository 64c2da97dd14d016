/** What Fobwatch needs at run time, as a folder of its own. Runs under Node.js and Deno alike. */
import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const ROOT = fileURLToPath(new URL("../", import.meta.url));
const PARTS = ["deno.json", "deno.lock", "package.json", "firmware", "gateway-setup", "sql", "src", "web"];

/** Each file's path, content and mode. `settings` replace those of deno.json. */
export function readApp(settings = {}) {
  const files = PARTS.flatMap(readTree);
  const code = files.filter(({ path }) => /\.tsx?$/.test(path)).map(({ content }) => content).join();
  const file = files.find(({ path }) => path === "deno.json");
  const config = JSON.parse(file.content);
  // Deno downloads every package that is listed, and the tests' include a browser.
  const used = Object.entries(config.imports).filter(([name]) =>
    code.includes(`"${name}"`) || code.includes(`"${name}/`)
  );
  file.content = JSON.stringify({ ...config, imports: Object.fromEntries(used), ...settings }, null, 2);
  return files;
}

export function fingerprint(files) {
  const hash = createHash("sha256");
  for (const { path, content } of files) hash.update(path).update(content);
  return hash.digest("hex").slice(0, 16);
}

export function writeApp(files, folder) {
  for (const { path, content, mode } of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content, { mode });
  }
}

function readTree(path) {
  const info = statSync(join(ROOT, path));
  if (info.isFile()) {
    return [{ path, content: readFileSync(join(ROOT, path)), mode: info.mode & 0o100 ? 0o755 : 0o644 }];
  }
  const names = readdirSync(join(ROOT, path)).filter((name) => !/^(\.|__pycache__$)/.test(name));
  return names.sort().flatMap((name) => readTree(join(path, name)));
}
