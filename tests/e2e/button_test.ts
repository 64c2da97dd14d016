import assert from "node:assert/strict";
import { uplinkMessage } from "../../src/demo/radio.ts";
import { eventually } from "../support/eventually.ts";
import { holds, simulate } from "../support/firmware.ts";
import { CONTACT, startFobwatch } from "../support/fobwatch.ts";

Deno.test("a held button becomes a radio frame, an MQTT message and one SMS, and its first fresh fix another", async () => {
  const { uplinks } = await simulate({
    hours: 0.3,
    config: { GPS: "ublox" },
    gps: { family: "ublox" },
    holds: holds(300),
  });
  await using fobwatch = await startFobwatch();
  await fobwatch.api.post("/contacts", CONTACT);
  const startedMs = Date.now() - 301_000;
  for (const { atMs, fCnt, fPort, payload } of uplinks) {
    await fobwatch.deliver(
      uplinkMessage({ deviceId: "fob-1", receivedAt: new Date(startedMs + atMs), fCnt, fPort, payload }),
    );
  }
  assert.deepEqual((await fobwatch.api.list("/incidents")).map(({ frameCount }) => frameCount), [8]);
  const headlines = () => fobwatch.twilio.received.map(({ body }) => body.split("\n")[0]);
  await eventually(() => headlines().length > 1);
  await fobwatch.stop();
  assert.deepEqual(headlines(), ["PANIC: fob-1", "New position: fob-1"]);
  assert.match(
    fobwatch.twilio.received[0].body,
    /PANIC: fob-1[^]*61\.496105, 23\.762196 \(fix \d min old\)[^]*3\.90 V/,
  );
});
