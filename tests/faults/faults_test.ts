import assert from "node:assert/strict";
import { judge } from "./judge.ts";
import { FAULTS } from "./plan.ts";
import { runTrial } from "./trial.ts";

const seed = Number(Deno.env.get("FOBWATCH_TEST_SEED") ?? 1);

Deno.test("every press reaches every contact through every kind of fault, and twice only when in doubt", async () => {
  const result = await runTrial({ seed, presses: 100, faults: 14 });
  assert.deepEqual(Object.keys(result.faults), FAULTS.toSorted());
  assert.deepEqual([result.missed, result.unjustified, result.routineStored], [[], [], result.routineSent]);
  assert.ok(result.recovered > 0, "the faults should have kept something from the live feed");
});

Deno.test("the same trial finds lost presses when there is nothing to backfill from", async () => {
  const { missed } = await runTrial({ seed, presses: 60, faults: 1, kinds: ["server kill"] }, { backfill: false });
  assert.notDeepEqual(missed, []);
});

const second = (answeredAt: number, outcome: string | null, more = {}) =>
  judge({
    owed: ["fob"],
    addresses: ["desk"],
    copies: [[0, answeredAt], [60_000, 60_000]]
      .map(([acceptedAt, answeredAt]) => ({ deviceId: "fob", address: "desk", acceptedAt, answeredAt })),
    attempts: [outcome, "accepted"].map((outcome) => ({ deviceId: "fob", address: "desk", outcome })),
    kills: [],
    outages: [],
    ...more,
  }).unjustified.length === 0;

Deno.test("a second copy passes only when both Fobwatch and the provider's side show doubt", () => {
  assert.equal(second(25_000, "unknown"), true);
  assert.equal(second(10, null, { kills: [20] }), true);
  assert.equal(second(10, null, { kills: [20_000], outages: [{ from: 5, to: 30_000 }] }), true);
  assert.equal(second(10, null, { kills: [20_000] }), false);
  assert.equal(second(10, "unknown"), false);
  assert.equal(second(25_000, "accepted"), false);
});
