/** The figures of docs/performance.md. Fails when ingest or the map is off its target; the rest is only reported. */
import { cpus } from "node:os";
import { startScratchPostgres } from "../support/postgres.ts";
import { compareIngest } from "./ingest.ts";
import { measureMap } from "./map.ts";
import { measurePanics } from "./panic.ts";
import { measureTrack } from "./track.ts";

const TARGET_RATIO = 0.3;

async function run() {
  await using postgres = await startScratchPostgres();
  console.log(`${cpus().length} × ${cpus()[0].model}, Deno ${Deno.version.deno}, embedded Postgres with fsync on\n`);
  const ratio = await compareIngest(postgres.url);
  console.log(`Ratio, median of the rounds: ${ratio.toFixed(2)} (target: ${TARGET_RATIO} or more)\n`);
  await measurePanics(postgres.url);
  const mapOnTarget = await measureMap(postgres.url);
  await measureTrack(postgres.url);
  return ratio >= TARGET_RATIO && mapOnTarget;
}

Deno.exit(await run() ? 0 : 1);
