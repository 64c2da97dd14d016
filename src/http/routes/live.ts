import { setTimeout as sleep } from "node:timers/promises";
import { createRoute } from "@hono/zod-openapi";
import { type SSEStreamingApi, streamSSE } from "hono/streaming";
import type { Caller } from "../../accounts/users.ts";
import { log } from "../../log.ts";
import { findTrackers, listTrackers } from "../../tracking/trackers.ts";
import { Wakeup } from "../../wakeup.ts";
import { identify } from "../auth.ts";
import { gzipStream } from "../gzip-stream.ts";
import { type Router, router } from "../openapi.ts";
import type { Services } from "../services.ts";

const PING_MS = 10_000;
/** Changes within this time are sent together, however busy the fleet is. */
const PAUSE_MS = 200;
const PAGE = 1000;

export function liveRoutes(services: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/live",
      summary: "Follow the fleet as server-sent events",
      responses: {
        200: {
          description:
            "`trackers` events with every tracker, then `ready`; after that `trackers`, `changed` and `ping`",
          content: { "text/event-stream": { schema: { type: "string" } } },
        },
      },
    }),
    (c) => {
      c.header("x-accel-buffering", "no");
      const { caller } = c.var;
      async function stillAllowed(): Promise<boolean> {
        const now = await identify(c, services);
        return now?.fleetId === caller.fleetId && now.role === caller.role;
      }
      const response = streamSSE(c, (stream) =>
        follow(services, caller, stream, stillAllowed)
          .catch((error) => log("A live stream ended", error)));
      if (!c.req.header("accept-encoding")?.includes("gzip")) return response;
      // The first events of a large fleet are megabytes, which a phone would wait for at each reconnection.
      const headers = [...response.headers, ["content-encoding", "gzip"]] as [string, string][];
      return new Response(response.body!.pipeThrough(gzipStream()), { headers });
    },
  );

  return routes;
}

/** Each stream starts with the whole state, so a viewer who was away needs no replay. */
async function follow(
  { sql, changes, stopping }: Services,
  { userId, fleetId, expiresAt }: Caller,
  stream: SSEStreamingApi,
  stillAllowed: () => Promise<boolean>,
): Promise<void> {
  const send = (event: string, data: object): Promise<void> => stream.writeSSE({ event, data: JSON.stringify(data) });
  const trackerIds = new Set<string>();
  const topics = new Set<string>();
  const wakeup = new Wakeup();
  const end = (): void => stream.abort();

  using cleanup = new DisposableStack();
  stream.onAbort(() => wakeup.ring());
  stopping.addEventListener("abort", end);
  cleanup.defer(() => stopping.removeEventListener("abort", end));
  cleanup.defer(changes.subscribe((change) => {
    // After a gap in the notifications, only a new stream is sure to be right.
    if (!change) return end();
    if (change.topic === "access") return change.userId === userId && wakeup.ring();
    if (change.fleetId !== fleetId || change.topic === "feeds" || change.topic === "outbox") return;
    if (change.topic === "trackers") change.ids?.forEach((id) => trackerIds.add(id));
    else topics.add(change.topic);
    wakeup.ring();
  }));

  let cursor: string | null = null;
  do {
    const { items, next } = await listTrackers(sql, fleetId, { limit: PAGE, cursor });
    await send("trackers", { items });
    cursor = next;
  } while (cursor && !stream.aborted);
  await send("ready", { time: new Date() });

  while (!stopping.aborted) {
    await wakeup.sleep(Math.min(PING_MS, Math.max(0, (expiresAt?.getTime() ?? Infinity) - Date.now())));
    if (stream.aborted || !(await stillAllowed())) return;
    const [ids, changed] = [takeAll(trackerIds), takeAll(topics)];
    if (changed.length > 0) await send("changed", { topics: changed });
    if (ids.length > 0) {
      const items = await findTrackers(sql, fleetId, ids);
      await send("trackers", { items, removed: [...new Set(ids).difference(new Set(items.map(({ id }) => id)))] });
    }
    if (changed.length + ids.length === 0) await send("ping", { time: new Date() });
    await sleep(PAUSE_MS);
  }
}

function takeAll(set: Set<string>): string[] {
  const values = [...set];
  set.clear();
  return values;
}
