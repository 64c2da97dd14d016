import { createRoute, z } from "@hono/zod-openapi";
import { readFixes, type Span } from "../../history/fixes.ts";
import { traceHistory } from "../../history/history.ts";
import { MOST_ENTRIES } from "../../history/journal.ts";
import { listReadings } from "../../history/readings.ts";
import { Bound, json, type Router, router, SerialParam } from "../openapi.ts";
import { ownTracker } from "../own-tracker.ts";
import type { Services } from "../services.ts";
import { AreaQuery } from "./area.ts";

const [EARLIEST, LATEST] = [new Date(0), new Date("9999-01-01")];

const IN_ORDER = z.refine<Partial<Span>>(({ from, to }) => !from || !to || from <= to, {
  path: ["to"],
  error: "This cannot be before `from`",
});
const SpanQuery = z.object({ from: Bound, to: Bound }).check(IN_ORDER);
const HistoryQuery = AreaQuery.safeExtend(SpanQuery.shape).check(IN_ORDER);

const Samples = z.array(z.tuple([z.number(), z.number().nullable()]))
  .describe("[milliseconds since 1970, value], oldest first");
export type Samples = z.infer<typeof Samples>;

const During = z.object({ from: z.iso.datetime(), to: z.iso.datetime() });

const Entry = z.discriminatedUnion("kind", [
  During.extend({ kind: z.literal("trip"), distanceM: z.number(), topSpeedKmh: z.number() }),
  During.extend({ kind: z.literal("stop"), lat: z.number(), lon: z.number() }),
  During.extend({ kind: z.literal("gap"), distanceM: z.number(), reason: z.enum(["silence", "jump"]) }),
]).openapi("HistoryEntry");
export type Entry = z.infer<typeof Entry>;

const History = z.object({
  fixes: z.int().describe("How many trusted fixes were read"),
  thinned: z.boolean(),
  track: z.array(z.tuple([z.number(), z.number(), z.number(), z.number()]))
    .describe("[milliseconds since 1970, lat, lon, 1 after a gap or else 0], oldest first"),
  speedKmh: Samples,
  entries: z.array(Entry).describe(`The first ${MOST_ENTRIES}`),
  totals: z.object({
    distanceM: z.number(),
    movingS: z.int(),
    stoppedS: z.int(),
    trips: z.int(),
    stops: z.int(),
    gaps: z.int(),
  }),
}).openapi("History");
export type History = z.infer<typeof History>;

const Readings = z.object({ batteryPercent: Samples, rssi: Samples }).openapi("Readings");
export type Readings = z.infer<typeof Readings>;

export function historyRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/trackers/{id}/history",
      summary: "Read a tracker's track, trips, stops and speed, thinned if there is much",
      description: "Given an area, the track has its detail there, and little more than stops and gaps elsewhere.",
      request: { params: SerialParam, query: HistoryQuery },
      responses: { 200: json("The history", History) },
    }),
    async (c) => {
      const { id } = await ownTracker(c, sql);
      const { from, to, ...focus } = c.req.valid("query");
      return c.json(await traceHistory(readFixes(sql, id, closed({ from, to })), c.req.raw.signal, focus));
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/trackers/{id}/readings",
      summary: "Read a tracker's battery and signal over time, thinned if there is much",
      request: { params: SerialParam, query: SpanQuery },
      responses: { 200: json("The readings", Readings) },
    }),
    async (c) => {
      const tracker = await ownTracker(c, sql);
      return c.json(await listReadings(sql, tracker, closed(c.req.valid("query"))));
    },
  );

  return routes;
}

/** Within the years that Postgres reads. */
function closed({ from = EARLIEST, to = LATEST }: Partial<Span>): Span {
  const within = (time: Date) => time < EARLIEST ? EARLIEST : time > LATEST ? LATEST : time;
  return { from: within(from), to: within(to) };
}
