import { setTimeout as sleep } from "node:timers/promises";
import { startMailServer } from "../../src/demo/smtp.ts";
import { startTwilio } from "../../src/demo/twilio.ts";
import { CONTACT } from "../support/fobwatch.ts";
import { createDatabase } from "../support/postgres.ts";
import { providerSettings } from "../support/process.ts";
import { TRACKERS } from "./ingest.ts";
import { report } from "./report.ts";
import { CHUNK, startOurs, watch } from "./subjects.ts";
import { createTraffic } from "./traffic.ts";

const PRESSES = 300;
const TICK_MS = 10;

/** Times each press from its MQTT packet to the SMS request: first idle, then amid half of the top rate. */
export async function measurePanics(serverUrl: string, topRate: number) {
  await using fleet = await startFleet(serverUrl, TRACKERS);
  await watch(fleet.subject);
  await fleet.timePresses("idle", { most: 50 });
  await fleet.timePresses("at half the top rate", { rate: topRate / 2, most: 250 });
}

/** A server with one contact, whose trackers have each been heard once. */
export async function startFleet(serverUrl: string, trackers: number) {
  await using parts = new AsyncDisposableStack();
  let onRequest = () => {};
  const twilio = parts.use(startTwilio(() => void onRequest()));
  const mail = parts.use(await startMailServer());
  const { url } = parts.use(await createDatabase(serverUrl));
  const subject = parts.use(await startOurs(url, providerSettings(twilio.settings, mail.settings)));
  await subject.api.post("/contacts", CONTACT);
  const traffic = createTraffic(trackers, Date.now() - 3 * 3_600_000);
  for (let heard = 0; heard < trackers; heard += TRACKERS) {
    await subject.feed(Array.from({ length: TRACKERS / CHUNK }, () => traffic.next(CHUNK)));
  }

  // Each press is another tracker's, since one tracker is told of at most once a minute.
  let pressed = 0;
  async function timePress() {
    const requested = new Promise((resolve) => onRequest = resolve);
    const sentAt = performance.now();
    await subject.send(traffic.press(pressed++));
    await requested;
    return performance.now() - sentAt;
  }

  /** Amid `rate` ordinary uplinks a second. */
  async function timePresses(what: string, { rate = 0, most, pauseMs = 50 }) {
    const [startedAt, before] = [performance.now(), await subject.stored()];
    const elapsedS = () => (performance.now() - startedAt) / 1000;
    using ticks = new DisposableStack();
    let sent = 0;
    const sendDue = () => {
      const due = Math.floor(elapsedS() * rate) - sent;
      sent += due;
      subject.send(traffic.next(due));
    };
    if (rate) ticks.adopt(setInterval(sendDue, TICK_MS), clearInterval);
    const times = [];
    for (; times.length < PRESSES; await sleep(pauseMs)) times.push(await timePress());
    times.sort((a, b) => a - b);
    report(`Press to SMS request, ${what}, median`, times[PRESSES / 2], "ms");
    report("  99th percentile", times[PRESSES * 0.99 - 1], "ms", { most });
    if (!rate) return;
    const storedRate = (await subject.stored() - before) / elapsedS();
    report("  stored meanwhile", storedRate, "a second", { least: Math.round(rate * 0.96) });
  }
  return Object.assign(parts.move(), { subject, traffic, databaseUrl: url, timePresses });
}
