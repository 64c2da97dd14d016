import { createRoute, z } from "@hono/zod-openapi";
import { CHANNEL_IDS } from "../../channels/channel.ts";
import { EVENT_CURSOR, listEvents } from "../../geofences/events.ts";
import {
  createFences,
  deleteFence,
  FENCE_DEFAULTS,
  findFence,
  listFences,
  updateFence,
} from "../../geofences/geofences.ts";
import { Geometry } from "../../geofences/shape.ts";
import {
  body,
  Bound,
  json,
  Line,
  pageOf,
  pageQuery,
  type Router,
  router,
  SERIAL,
  SerialParam,
  TimeZone,
  UUID,
} from "../openapi.ts";
import { ownTracker } from "../own-tracker.ts";
import { found } from "../problem.ts";
import type { Services } from "../services.ts";

const Clock = z.string().regex(/^(([01]\d|2[0-3]):[0-5]\d|24:00)$/, "Use a time such as 08:30");

const Hours = z.object({
  timeZone: TimeZone,
  windows: z.array(
    z.object({ days: z.array(z.int().min(1).max(7)).min(1, "Choose a day").max(7), from: Clock, to: Clock }),
  )
    .min(1).max(21).describe(
      "Days run from 1, Monday. A window whose `to` is not after its `from` ends on the next day",
    ),
});

const { notify } = FENCE_DEFAULTS;
const Notify = z.object({
  on: z.array(z.enum(["enter", "exit"])).max(2),
  emailUsers: z.boolean().default(notify.emailUsers),
  contactIds: z.array(z.string().regex(UUID)).max(200).nullable().default(notify.contactIds).describe(
    "Null is everyone",
  ),
  channels: z.array(z.enum(CHANNEL_IDS)).max(CHANNEL_IDS.length).default(notify.channels),
});

const Fields = z.object({
  name: Line,
  geometry: Geometry,
  radiusM: z.number().min(1).max(10_000_000).nullable(),
  trackerIds: z.array(z.string().regex(SERIAL)).max(10_000).nullable().describe("Null is every tracker"),
  hours: Hours.nullable().describe("Null is always"),
  notify: Notify,
});

const Geofence = Fields.extend({ id: z.string() }).openapi("Geofence");
export type Geofence = z.infer<typeof Geofence>;

const TrackerEvent = z.object({
  kind: z.enum(["geofence-enter", "geofence-exit"]),
  time: z.iso.datetime().describe("Of the first fix on the new side"),
  geofenceId: z.string(),
  geofenceName: z.string(),
  lat: z.number(),
  lon: z.number(),
}).openapi("TrackerEvent");
export type TrackerEvent = z.infer<typeof TrackerEvent>;

export function geofenceRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/geofences",
      summary: "List geofences",
      request: { query: pageQuery(SERIAL) },
      responses: { 200: json("One page", pageOf(Geofence)) },
    }),
    async (c) => c.json(await listFences(sql, c.var.caller.fleetId, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/geofences",
      summary: "Add a geofence: by default for every tracker, always, and telling nobody",
      request: { body: body(Fields.partial().required({ name: true, geometry: true })) },
      responses: { 201: json("The geofence", Geofence) },
    }),
    async (c) => {
      const [fence] = await createFences(sql, c.var.caller.fleetId, [{ ...FENCE_DEFAULTS, ...c.req.valid("json") }]);
      return c.json(fence, 201);
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/geofences/{id}",
      summary: "Read a geofence",
      request: { params: SerialParam },
      responses: { 200: json("The geofence", Geofence) },
    }),
    async (c) => c.json(found(await findFence(sql, c.var.caller.fleetId, c.req.valid("param").id), "geofence")),
  );

  routes.openapi(
    createRoute({
      method: "patch",
      path: "/geofences/{id}",
      summary: "Change a geofence",
      request: { params: SerialParam, body: body(Fields.partial()) },
      responses: { 200: json("The geofence", Geofence) },
    }),
    async (c) => {
      const { fleetId } = c.var.caller;
      const before = found(await findFence(sql, fleetId, c.req.valid("param").id), "geofence");
      return c.json(await updateFence(sql, fleetId, before, c.req.valid("json")));
    },
  );

  routes.openapi(
    createRoute({
      method: "delete",
      path: "/geofences/{id}",
      summary: "Remove a geofence, keeping its events",
      request: { params: SerialParam },
      responses: { 204: { description: "Removed" } },
    }),
    async (c) => {
      found(await deleteFence(sql, c.var.caller.fleetId, c.req.valid("param").id), "geofence");
      return c.body(null, 204);
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/trackers/{id}/events",
      summary: "List the times that a tracker entered or left a geofence",
      request: { params: SerialParam, query: pageQuery(EVENT_CURSOR).extend({ from: Bound, to: Bound }) },
      responses: { 200: json("One page, oldest first", pageOf(TrackerEvent)) },
    }),
    async (c) => {
      const { id } = await ownTracker(c, sql);
      return c.json(await listEvents(sql, id, c.req.valid("query")));
    },
  );

  return routes;
}
