import assert from "node:assert/strict";
import { afterPage, afterRead, judgeGap, readFrom, type StorageRecord } from "../../src/networks/storage-record.ts";

const at = (minutes: number) => new Date(Date.UTC(2026, 0) + minutes * 60_000);
const DAY = 24 * 60;

const NEW: StorageRecord = {
  state: "unknown",
  problem: null,
  startsAt: at(0),
  readAt: null,
  watermark: null,
  onSince: null,
  onUntil: null,
  expiredBefore: null,
};

/** At a minute, the minutes of what the storage gave, and other findings. */
type Read = [minute: number, kept: number[], findings?: object];

function after(reads: Read[]) {
  return reads.reduce((record, [minute, kept, findings]) => {
    const times = kept.map(at);
    const usual = { startedAt: at(minute), oldest: times[0] ?? null, setting: null, lacksKnownUplink: false };
    return afterRead(afterPage(record, times, at(minute)), { ...usual, ...findings });
  }, NEW);
}

const on = (since: number) => ({ setting: { on: true, since: at(since) } });
const LACKS = { lacksKnownUplink: true };

/** The gap is from minute 10 to 20. */
const cases: [name: string, reads: Read[], verdict: RegExp][] = [
  ["uplinks on both sides fill it", [[30, [5, 15, 25]]], /^filled/],
  ["it is filling until late writes have had their time", [[22, [5, 21]]], /^filling/],
  ["an empty answer fills it if the setting was on", [[30, [], on(0)]], /^filled/],
  ["an empty answer alone does not", [[30, []]], /^unfilled .*may be off/],
  ["nor does a storage that has nothing after its start", [[30, [5]]], /^unfilled .*may be off/],
  ["the next uplink settles that", [[30, [5]], [40, [5, 39]]], /^filled/],
  ["a storage that is off does not fill it", [[30, [5], { setting: { on: false } }]], /^unfilled .*is off/],
  ["nor one that was switched on later", [[30, [25], on(15)]], /^unfilled Nothing shows/],
  ["nor one that went off in between", [[9, [1]], [12, [1], LACKS], [30, [1, 25]]], /^unfilled Nothing shows/],
  ["nor one that lags, though it is on", [[30, [5], { ...on(0), ...LACKS }]], /^unfilled .*far behind/],
  ["it is filled when the storage catches up", [[30, [5], LACKS], [40, [5, 8, 25]]], /^filled/],
  ["a day's retention loses it", [[9, [5], on(0)], [2 * DAY, [DAY + 1], on(0)]], /^unfilled .*over 24 hours/],
  ["a longer retention shows in the answer", [[9, [5]], [2 * DAY, [5, DAY + 1]]], /^filled/],
];
for (const [name, reads, verdict] of cases) {
  Deno.test(`a gap: ${name}`, () => {
    const { state, reason } = judgeGap({ startedAt: at(10), endedAt: at(20) }, after(reads));
    assert.match(`${state} ${reason}`, verdict);
  });
}

Deno.test("reads overlap, and the watermark neither runs ahead of a silent storage nor follows a wrong clock", () => {
  assert.deepEqual(readFrom(after([[30, [20]], [500, [20]]])), at(15));
  assert.deepEqual(readFrom(after([[30, [20, 9000]]])), at(25));
});
