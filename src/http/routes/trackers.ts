import { createRoute, z } from "@hono/zod-openapi";
import { listPositions, POSITION_CURSOR } from "../../tracking/positions.ts";
import { findTracker, listTrackers, updateTracker } from "../../tracking/trackers.ts";
import { listUplinks, UPLINK_CURSOR } from "../../tracking/uplinks.ts";
import { body, json, Line, pageOf, pageQuery, type Router, router, SERIAL, SerialParam } from "../openapi.ts";
import { found } from "../problem.ts";
import { Codec, Tracker, TrackPoint, Uplink } from "../resources.ts";
import type { Services } from "../services.ts";

const Bound = z.iso.datetime({ offset: true, error: "Use a time such as 2026-03-14T09:00:00Z" })
  .transform((time) => new Date(time)).optional();

export function trackerRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/trackers",
      summary: "List trackers",
      request: { query: pageQuery(SERIAL) },
      responses: { 200: json("One page", pageOf(Tracker)) },
    }),
    async (c) => c.json(await listTrackers(sql, c.var.caller.fleetId, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/trackers/{id}",
      summary: "Read a tracker",
      request: { params: SerialParam },
      responses: { 200: json("The tracker", Tracker) },
    }),
    async (c) => c.json(found(await findTracker(sql, c.var.caller.fleetId, c.req.valid("param").id), "tracker")),
  );

  routes.openapi(
    createRoute({
      method: "patch",
      path: "/trackers/{id}",
      summary: "Rename a tracker or choose its codec (null follows the network's default)",
      request: { params: SerialParam, body: body(z.object({ name: Line.optional(), codec: Codec.nullish() })) },
      responses: { 200: json("The tracker", Tracker) },
    }),
    async (c) => {
      const { id } = c.req.valid("param");
      return c.json(found(await updateTracker(sql, c.var.caller.fleetId, id, c.req.valid("json")), "tracker"));
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/trackers/{id}/positions",
      summary: "List a tracker's positions",
      request: { params: SerialParam, query: pageQuery(POSITION_CURSOR).extend({ from: Bound, to: Bound }) },
      responses: { 200: json("One page, oldest first", pageOf(TrackPoint)) },
    }),
    async (c) => {
      const { fleetId } = c.var.caller;
      const { id } = found(await findTracker(sql, fleetId, c.req.valid("param").id), "tracker");
      return c.json(await listPositions(sql, fleetId, id, c.req.valid("query")));
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/trackers/{id}/uplinks",
      summary: "List a tracker's raw uplinks",
      request: { params: SerialParam, query: pageQuery(UPLINK_CURSOR) },
      responses: { 200: json("One page, newest first", pageOf(Uplink)) },
    }),
    async (c) => {
      const { fleetId } = c.var.caller;
      const { id } = found(await findTracker(sql, fleetId, c.req.valid("param").id), "tracker");
      return c.json(await listUplinks(sql, fleetId, id, c.req.valid("query")));
    },
  );

  return routes;
}
