import assert from "node:assert/strict";
import { parseTtnMessage } from "../../src/networks/ttn/message.ts";
import { IngestQueue } from "../../src/tracking/queue.ts";
import { eventually } from "../support/eventually.ts";
import { uplink } from "../support/uplinks.ts";

function arrival(deviceId: string, panic = false) {
  const arrivedAt = new Date();
  return {
    networkId: "n",
    arrivedAt,
    ...parseTtnMessage(new TextEncoder().encode(uplink({ deviceId, panic })), arrivedAt),
  };
}

/** A queue that is busy with its first write until `release` is called. */
async function busyQueue(capacity?: number) {
  const batches: string[][] = [];
  const { promise, resolve: release } = Promise.withResolvers<void>();
  const queue = new IngestQueue(async (batch) => {
    batches.push(batch.map(({ uplink }) => uplink.deviceId));
    await promise;
    return batch.map(() => ({ result: "stored" }));
  }, capacity);
  queue.add(arrival("first"));
  await eventually(() => batches[0]);
  return { queue, batches, release };
}

Deno.test("what arrives during a write is the next batch, with a panic and its device's uplinks in front", async () => {
  const { queue, batches, release } = await busyQueue();
  for (const deviceId of ["a", "fob", "b"]) queue.add(arrival(deviceId));
  queue.add(arrival("fob", true));
  release();
  await queue.drain(60_000);
  assert.deepEqual(batches, [["first"], ["fob", "fob"], ["a", "b"]]);
});

Deno.test("a full queue counts what it loses, and still takes a panic", async () => {
  const { queue, batches, release } = await busyQueue(2);
  const results: string[] = [];
  for (const deviceId of ["a", "b", "c"]) {
    queue.add(arrival(deviceId), (result) => results.push(`${deviceId} ${result}`));
  }
  queue.add(arrival("fob", true));
  release();
  await queue.drain(60_000);
  assert.deepEqual(batches.flat(), ["first", "fob", "a", "b"]);
  assert.deepEqual([results, queue.totals.lost], [["c lost", "a stored", "b stored"], 1]);
});

const DATABASES = {
  "stays away": () => Promise.reject(new Error("refused")),
  "never answers": () => new Promise(() => {}),
};
for (const [name, write] of Object.entries(DATABASES)) {
  Deno.test(`draining gives up on a database that ${name}, and reports the loss`, async () => {
    const queue = new IngestQueue(write);
    queue.add(arrival("a"));
    await assert.rejects(queue.drain(10), /Stopped with 1 messages/);
    assert.deepEqual([queue.totals.lost, queue.waiting], [1, 0]);
  });
}
