/** The figures of docs/performance.md. Fails when ingest is below its target; the panic figures are only reported. */
import { cpus } from "node:os";
import { startScratchPostgres } from "../support/postgres.ts";
import { compareIngest } from "./ingest.ts";
import { measurePanics } from "./panic.ts";

const TARGET_RATIO = 0.3;

async function run() {
  await using postgres = await startScratchPostgres();
  console.log(`${cpus().length} × ${cpus()[0].model}, Deno ${Deno.version.deno}, embedded Postgres with fsync on\n`);
  const ratio = await compareIngest(postgres.url);
  console.log(`Ratio, median of the rounds: ${ratio.toFixed(2)} (target: ${TARGET_RATIO} or more)\n`);
  await measurePanics(postgres.url);
  return ratio >= TARGET_RATIO;
}

Deno.exit(await run() ? 0 : 1);
