import assert from "node:assert/strict";
import postgres from "postgres";
import { encodeFobwatch, uplinkMessage, uplinkTopic } from "../../src/demo/radio.ts";
import { addNetwork, client, withToken } from "../support/api.ts";
import { eventually } from "../support/eventually.ts";
import { createDatabase, temporaryFolder } from "../support/postgres.ts";
import { ADDRESS, ADMIN_SETTINGS, spawnDeno, spawnFobwatch } from "../support/process.ts";
import { publishPackets, startReplay } from "./replay.ts";

const TRACKERS = 10_000;
/** Each tracker's first uplink creates it, and is not timed. */
const UPLINKS = 21 * TRACKERS;
const CHUNK = 1000;
/** The most that is sent but not yet stored. */
const WINDOW = 10_000;
const ROUNDS = 3;

const SUBJECTS = {
  async bare(parts: AsyncDisposableStack, databaseUrl: string, mqttUrl: string) {
    return client(
      await parts.use(spawnDeno(["run", "-A", "bench/bare-loop.ts", databaseUrl, mqttUrl])).printed(ADDRESS),
    );
  },
  async fobwatch(parts: AsyncDisposableStack, DATABASE_URL: string, mqttUrl: string) {
    const DATA_DIR = parts.use(await temporaryFolder()).path;
    const server = parts.use(spawnFobwatch("serve", { DATA_DIR, DATABASE_URL, ...ADMIN_SETTINGS }));
    const api = await withToken(await server.printed(ADDRESS));
    await addNetwork(api, { mqttUrl });
    return api;
  },
};

/** Prints each round, and returns the median of Fobwatch's rate over the bare loop's. */
export async function compareIngest(serverUrl: string) {
  const chunks = makeTraffic();
  const size = Math.round(chunks[0].length / CHUNK);
  console.log(`Ingest: ${UPLINKS - TRACKERS} uplinks of ${size} bytes from ${TRACKERS} trackers`);
  const ratios = [];
  for (let round = 1; round <= ROUNDS; round++) {
    const bare = await measure(SUBJECTS.bare, serverUrl, chunks);
    const ours = await measure(SUBJECTS.fobwatch, serverUrl, chunks);
    ratios.push(ours.rate / bare.rate);
    const describe = ({ rate, bytes }) => `${Math.round(rate)}/s (${Math.round(bytes)} bytes each on disk)`;
    console.log(`  round ${round}: bare loop ${describe(bare)}, Fobwatch ${describe(ours)}`);
  }
  return ratios.sort((a, b) => a - b)[ROUNDS >> 1];
}

function makeTraffic() {
  const startMs = Date.now() - 3_600_000;
  const message = (n: number): [string, string] => {
    // A prime stride, so that trackers do not report in the order in which they are stored.
    const fCnt = Math.floor(n / TRACKERS);
    const deviceId = `tracker-${n * (fCnt ? 7919 : 1) % TRACKERS}`;
    const payload = encodeFobwatch({ lat: 61 + n / 1e6, lon: 23 + n % 997 / 1e3, volts: 3.9 });
    return [uplinkTopic(deviceId), uplinkMessage({ deviceId, receivedAt: new Date(startMs + 10 * n), fCnt, payload })];
  };
  return Array.from(
    { length: UPLINKS / CHUNK },
    (_, chunk) => publishPackets(Array.from({ length: CHUNK }, (_, n) => message(chunk * CHUNK + n))),
  );
}

async function measure(start: typeof SUBJECTS.bare, serverUrl: string, chunks: Uint8Array[]) {
  await using parts = new AsyncDisposableStack();
  const database = parts.use(await createDatabase(serverUrl));
  const replay = parts.use(await startReplay());
  const subject = await start(parts, database.url, replay.url);

  let sent = 0;
  let stored = 0;
  async function sendUpTo(total: number) {
    while (stored < total) {
      for (; sent < Math.min(total, stored + WINDOW); sent += CHUNK) await replay.send(chunks[sent / CHUNK]);
      stored = await eventually(async () => {
        const now = Number(
          /^fobwatch_uplinks_stored_total (\d+)/m.exec((await subject.request("GET", "~/metrics")).text)![1],
        );
        return now > stored && now;
      });
    }
  }
  await sendUpTo(TRACKERS);
  await database.admin`checkpoint`;
  const startedAt = performance.now();
  await sendUpTo(UPLINKS);
  const seconds = (performance.now() - startedAt) / 1000;

  const [{ uplinks, positions, bytes }] = await parts.use(postgres(database.url))`
    select (select count(*)::int from uplinks) as uplinks, (select count(*)::int from positions) as positions,
      sum(pg_total_relation_size(oid))::float8 as bytes
    from pg_class where relkind = 'r' and relname ~ '^(uplinks|positions)'`;
  assert.deepEqual([uplinks, positions], [UPLINKS, UPLINKS], "nothing may be dropped");
  return { rate: (UPLINKS - TRACKERS) / seconds, bytes: bytes / UPLINKS };
}
