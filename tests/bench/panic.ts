import { setTimeout as sleep } from "node:timers/promises";
import mqtt from "mqtt";
import { startBroker } from "../../src/demo/broker.ts";
import { uplinkTopic } from "../../src/demo/radio.ts";
import { startMailServer } from "../../src/demo/smtp.ts";
import { startTwilio } from "../../src/demo/twilio.ts";
import { addNetwork, withToken } from "../support/api.ts";
import { eventually } from "../support/eventually.ts";
import { CONTACT } from "../support/fobwatch.ts";
import { createDatabase, temporaryFolder } from "../support/postgres.ts";
import { ADDRESS, ADMIN_SETTINGS, providerSettings, spawnFobwatch } from "../support/process.ts";
import { SQUARE, uplink } from "../support/uplinks.ts";

const PRESSES = 500;
const PAUSE_MS = 50;

/** Times each press from its MQTT publish to the SMS request, on a server that has nothing else to do. */
export async function measurePanics(serverUrl: string) {
  await using parts = new AsyncDisposableStack();
  const requestedAt: number[] = [];
  const broker = parts.use(await startBroker());
  const twilio = parts.use(startTwilio(() => void requestedAt.push(performance.now())));
  const mail = parts.use(await startMailServer());
  const server = parts.use(spawnFobwatch("serve", {
    DATABASE_URL: parts.use(await createDatabase(serverUrl)).url,
    DATA_DIR: parts.use(await temporaryFolder()).path,
    ...ADMIN_SETTINGS,
    ...providerSettings(twilio.settings, mail.settings),
  }));
  const api = await withToken(await server.printed(ADDRESS));
  await api.post("/contacts", CONTACT);
  await addNetwork(api, { mqttUrl: broker.url });
  const network = parts.adopt(await mqtt.connectAsync(broker.url), (client) => client.endAsync());
  network.stream.setNoDelay();

  // Each press is another tracker's, since one tracker is told of at most once a minute.
  for (let press = 0; press < PRESSES; press++) {
    network.publish(uplinkTopic("any"), uplink({ deviceId: `fob-${press}` }));
  }
  await eventually(async () => (await api.list("/trackers?limit=1000")).length === PRESSES);

  const times = [];
  for (let press = 0; press < PRESSES; press++) {
    const deviceId = `fob-${press}`;
    const message = uplink({ deviceId, ...SQUARE, panic: true });
    const publishedAt = performance.now();
    network.publish(uplinkTopic(deviceId), message);
    times.push(await eventually(() => requestedAt[press]) - publishedAt);
    await sleep(PAUSE_MS);
  }

  const sorted = times.toSorted((a, b) => a - b);
  const at = (share: number) => `${sorted[Math.ceil(share * PRESSES) - 1].toFixed(1)} ms`;
  console.log(`Panic published to SMS request, idle, ${PRESSES} presses (aim: p99 under 50 ms)`);
  console.log(`  p50 ${at(0.5)}, p99 ${at(0.99)}, slowest ${at(1)}, the first after start ${times[0].toFixed(1)} ms`);
}
