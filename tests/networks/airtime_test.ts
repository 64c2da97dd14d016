import assert from "node:assert/strict";
import { frameBytes, fskAirtimeMs, loraAirtimeMs } from "../../src/networks/airtime.ts";

const cases: [payloadBytes: number, spreadingFactor: number, bandwidthHz: number, codedBits: number, ms: number][] = [
  [0, 7, 125_000, 5, 41.216],
  [11, 7, 125_000, 5, 61.696],
  [11, 7, 250_000, 5, 30.848],
  [11, 7, 125_000, 8, 86.272],
  [11, 10, 125_000, 5, 370.688],
  [11, 11, 125_000, 5, 823.296],
  [51, 12, 125_000, 5, 2793.472],
];
for (const [bytes, spreadingFactor, bandwidthHz, codedBits, ms] of cases) {
  Deno.test(`${bytes} bytes at SF${spreadingFactor}, ${bandwidthHz} Hz and 4/${codedBits} take ${ms} ms`, () => {
    assert.equal(loraAirtimeMs(frameBytes(bytes), { spreadingFactor, bandwidthHz, codedBits }), ms);
  });
}

Deno.test("FSK takes its bits' time", () => assert.equal(fskAirtimeMs(frameBytes(11), 50_000), 5.6));
