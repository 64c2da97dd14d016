import { setTimeout as sleep } from "node:timers/promises";

/** Generous on purpose: it ends a test that is stuck, and measures nothing. */
const PATIENCE_MS = 60_000;

/** Repeats `check` until it returns something other than false, null or undefined, and returns that. */
export async function eventually<Value>(check: () => Value | Promise<Value>) {
  const deadline = Date.now() + PATIENCE_MS;
  while (true) {
    const value = await check();
    if (value !== false && value !== null && value !== undefined) return value as Exclude<NonNullable<Value>, false>;
    if (Date.now() > deadline) throw new Error(`This never came true: ${check}`);
    await sleep(20);
  }
}
