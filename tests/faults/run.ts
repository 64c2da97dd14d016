/** The long fault run of docs/reliability.md. Usage: deno task faults [SEED [PRESSES [FAULTS]]] */
import { cpus } from "node:os";
import { runTrial } from "./trial.ts";

/** Longer than Fobwatch waits for a provider. */
const LONG_HANG_MS = 22_000;

const [seed = 1, presses = 1000, faults = 100] = Deno.args.map(Number);
if (![seed, presses, faults].every((value) => Number.isInteger(value) && value > 0)) {
  console.error("Usage: deno task faults [SEED [PRESSES [FAULTS]]], each a whole number above zero.");
  Deno.exit(2);
}
console.log(`Seed ${seed}, ${presses} presses, ${faults} faults; ${cpus().length} × ${cpus()[0].model}`);
const { delaysMs, ...result } = await runTrial({ seed, presses, faults, longHangMs: LONG_HANG_MS });
const delayMs = (share: number) => delaysMs[Math.ceil(share * delaysMs.length) - 1];
console.log({ ...result, delayMs: { median: delayMs(0.5), p99: delayMs(0.99), longest: delayMs(1) } });
const passed = result.missed.length + result.unjustified.length === 0 && result.routineStored === result.routineSent;
console.log(passed ? "Passed." : "FAILED.");
Deno.exit(passed ? 0 : 1);
