import { setTimeout as sleep } from "node:timers/promises";
import { startMailServer } from "../../src/demo/smtp.ts";
import { startTwilio } from "../../src/demo/twilio.ts";
import { CONTACT } from "../support/fobwatch.ts";
import { createDatabase } from "../support/postgres.ts";
import { providerSettings } from "../support/process.ts";
import { TRACKERS } from "./ingest.ts";
import { report } from "./report.ts";
import { startOurs, watch } from "./subjects.ts";
import { createTraffic } from "./traffic.ts";

const PRESSES = 300;
const PAUSE_MS = 50;
const TICK_MS = 10;

/** Times each press from its MQTT packet to the SMS request: first idle, then amid half of the top rate. */
export async function measurePanics(serverUrl: string, topRate: number) {
  await using parts = new AsyncDisposableStack();
  let onRequest = () => {};
  const twilio = parts.use(startTwilio(() => void onRequest()));
  const mail = parts.use(await startMailServer());
  const { url } = parts.use(await createDatabase(serverUrl));
  const subject = parts.use(await startOurs(url, providerSettings(twilio.settings, mail.settings)));
  await subject.api.post("/contacts", CONTACT);
  const traffic = createTraffic(TRACKERS, Date.now() - 2 * 3_600_000);
  await subject.feed(Array.from({ length: TRACKERS / 1000 }, () => traffic.next(1000)));
  await watch(subject);

  // Each press is another tracker's, since one tracker is told of at most once a minute.
  let pressed = 0;
  async function timePresses(what: string, most: number) {
    const times = [];
    while (times.length < PRESSES) {
      const requested = new Promise((resolve) => onRequest = resolve);
      const sentAt = performance.now();
      await subject.send(traffic.press(pressed++));
      await requested;
      times.push(performance.now() - sentAt);
      await sleep(PAUSE_MS);
    }
    times.sort((a, b) => a - b);
    report(`Press to SMS request, ${what}, median`, times[PRESSES / 2], "ms");
    report("  99th percentile", times[PRESSES * 0.99 - 1], "ms", { most });
  }
  await timePresses("idle", 50);

  const [startedAt, before] = [performance.now(), await subject.stored()];
  const elapsedS = () => (performance.now() - startedAt) / 1000;
  let sent = 0;
  const ticks = setInterval(() => {
    const due = Math.floor(elapsedS() * topRate / 2) - sent;
    sent += due;
    subject.send(traffic.next(due));
  }, TICK_MS);
  await timePresses("at half the top rate", 250).finally(() => clearInterval(ticks));
  report("  stored meanwhile", (await subject.stored() - before) / elapsedS(), "a second", {
    least: Math.round(topRate * 0.48),
  });
}
