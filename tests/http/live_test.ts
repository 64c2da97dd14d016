import assert from "node:assert/strict";
import { type Client, withToken } from "../support/api.ts";
import { eventually } from "../support/eventually.ts";
import { startFobwatch } from "../support/fobwatch.ts";
import { SQUARE, STATION, uplink } from "../support/uplinks.ts";

async function follow(url: string, { headers }: Client) {
  const { body } = await fetch(`${url}/api/v1/live`, { headers });
  let text = "";
  const ended = (async () => {
    for await (const chunk of body!.pipeThrough(new TextDecoderStream())) text += chunk;
  })();
  const events = (name: string) =>
    [...text.matchAll(/^event: (\w+)\ndata: (.*)\n\n/gm)].filter((match) => match[1] === name)
      .map((match) => JSON.parse(match[2]));
  await eventually(() => events("ready")[0]);
  return {
    ended,
    trackers: () => events("trackers").flatMap(({ items }) => items),
    topics: () => events("changed").flatMap(({ topics }) => topics),
  };
}

Deno.test("a stream starts with every tracker, then follows its own fleet alone", async () => {
  await using fobwatch = await startFobwatch();
  const other = { email: "other@example.org", password: "another password" };
  await fobwatch.api.post("/users", other);
  const otherApi = await withToken(fobwatch.url, other);
  const fleet = Array.from({ length: 1200 }, (_, n) => `fob-${n}`);
  await fobwatch.deliver(...fleet.map((deviceId) => uplink({ deviceId, ...SQUARE })));

  const [ours, theirs] = [await follow(fobwatch.url, fobwatch.api), await follow(fobwatch.url, otherApi)];
  assert.equal(new Set(ours.trackers().map(({ id }) => id)).size, fleet.length);
  await fobwatch.deliver(...fleet.map((deviceId) => uplink({ deviceId, ...STATION, panic: deviceId === "fob-1" })));
  const moved = () =>
    new Set(ours.trackers().filter(({ position }) => position.lat === STATION.lat).map(({ id }) => id));
  await eventually(() => moved().size === fleet.length && ours.topics().includes("incidents"));

  await otherApi.post("/contacts", { name: "Theirs", email: other.email });
  await eventually(() => theirs.topics()[0]);
  assert.deepEqual([theirs.trackers(), theirs.topics()], [[], ["contacts"]]);
  await fobwatch.stop();
  await Promise.all([ours.ended, theirs.ended]);
});

Deno.test("a stream ends when its token is revoked, before it shows anything more", async () => {
  await using fobwatch = await startFobwatch();
  const stream = await follow(fobwatch.url, fobwatch.api);
  await fobwatch.api.delete(`/tokens/${(await fobwatch.api.list("/tokens"))[0].id}`);
  await fobwatch.publish(uplink(SQUARE));
  await stream.ended;
  assert.deepEqual(stream.trackers(), []);
});
