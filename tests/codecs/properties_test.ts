import assert from "node:assert/strict";
import * as fc from "fast-check";
import { CODEC_IDS, decode, mayBePanic } from "../../src/codecs/decode.ts";
import { encodeFobwatch } from "../../src/demo/radio.ts";
import { forAll } from "../support/properties.ts";

const bytes = (length: number) => fc.uint8Array({ minLength: length, maxLength: length });
const lppLike = fc.array(fc.tuple(fc.constantFrom(0x88, 0x89, 0x74, 0x67), bytes(9)), { maxLength: 4 })
  .map((records) => new Uint8Array(records.flatMap(([type, data]) => [1, type, ...data])));
const keys = fc.constantFrom("lat", "lon", "latitude", "longitude", "gps_1", "panic", "sos", "batV", "altitude");
const values = fc.oneof(fc.jsonValue(), fc.double(), fc.integer({ min: -200, max: 200 }), fc.boolean());
const frames = fc.record({
  fPort: fc.oneof(fc.constant(20), fc.nat(255)),
  payload: fc.oneof(fc.uint8Array({ maxLength: 64 }), bytes(2), bytes(11), lppLike),
  decoded: fc.option(fc.dictionary(keys, fc.oneof(values, fc.dictionary(keys, values))), { nil: undefined }),
});

for (const codec of CODEC_IDS) {
  Deno.test(`${codec} gives a reason or a sound reading for any frame`, async () => {
    await forAll(frames, (frame) => {
      const result = decode(codec, frame);
      if ("problem" in result) return assert.match(result.problem, /^[A-Z].*\.$/);
      for (const { lat, lon } of result.fixes) {
        assert.ok(Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && (lat !== 0 || lon !== 0), `${lat}, ${lon}`);
      }
      assert.ok(result.batteryVolts === undefined || (result.batteryVolts >= 0 && result.batteryVolts < 1000));
      if (result.panic) assert.ok(mayBePanic(frame), "a panic must go to the front of the queue");
    });
  });
}

Deno.test("fobwatch reads back whatever a tracker packs", async () => {
  const degrees = (most: number) => fc.integer({ min: -most * 1e6, max: most * 1e6 }).map((micro) => micro / 1e6);
  const statuses = fc.record({
    lat: degrees(90).filter((lat) => lat !== 0),
    lon: degrees(180),
    ageMin: fc.nat(255),
    volts: fc.integer({ min: 201, max: 455 }).map((centivolts) => centivolts / 100),
    panic: fc.boolean(),
    pressNumber: fc.nat(15),
  });
  await forAll(statuses, (status) => {
    const { fixes: [{ lat, lon, ageMin }], batteryVolts: volts, panic, pressNumber } = decode("auto", {
      fPort: 20,
      payload: encodeFobwatch(status),
    });
    assert.deepEqual({ lat, lon, ageMin, volts, panic, pressNumber }, { ...status });
  });
});

Deno.test("cayenne-lpp finds a fix among any other records", async () => {
  const other = fc.constantFrom([0x00, 1], [0x67, 2], [0x87, 3], [0x85, 4], [0x71, 6])
    .chain(([type, size]) => bytes(size).map((data) => [7, type, ...data]));
  const int24 = (value: number) => [value >> 16, value >> 8, value].map((byte) => byte & 0xff);
  const cases = fc.tuple(
    fc.array(other),
    fc.integer({ min: -900_000, max: 900_000 }).filter((lat) => lat !== 0 && lat !== -1),
    fc.integer({ min: -1_800_000, max: 1_800_000 }),
    fc.array(other),
  );
  await forAll(cases, ([before, lat, lon, after]) => {
    const payload = new Uint8Array([...before.flat(), 1, 0x88, ...int24(lat), ...int24(lon), 0, 0, 0, ...after.flat()]);
    assert.deepEqual(decode("auto", { fPort: 1, payload }).fixes, [{ lat: lat / 1e4, lon: lon / 1e4, altitudeM: 0 }]);
  });
});
