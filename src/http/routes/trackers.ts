import { createRoute, z } from "@hono/zod-openapi";
import { findPolicy } from "../../alerts/policies.ts";
import { readsOurFirmware } from "../../codecs/decode.ts";
import { FieldMap } from "../../codecs/field-map.ts";
import { Refusal } from "../../errors.ts";
import { listPositions, POSITION_CURSOR } from "../../tracking/positions.ts";
import { listTrackers, updateTracker } from "../../tracking/trackers.ts";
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
  UUID,
} from "../openapi.ts";
import { ownTracker } from "../own-tracker.ts";
import { found } from "../problem.ts";
import { BatteryProfile, Codec, Tracker, TrackPoint } from "../resources.ts";
import type { Services } from "../services.ts";

const Change = z.object({
  name: Line.optional(),
  icon: Tracker.shape.icon.optional(),
  colour: Tracker.shape.colour.optional(),
  group: Line.nullish(),
  codec: Codec.nullish(),
  fields: FieldMap.nullish(),
  batteryProfile: BatteryProfile.nullish(),
  policyId: z.string().regex(UUID).nullish(),
  silentAfterMin: z.int().min(0).max(366 * 24 * 60).nullish().describe("0 is never"),
});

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
    async (c) => c.json(await ownTracker(c, sql)),
  );

  routes.openapi(
    createRoute({
      method: "patch",
      path: "/trackers/{id}",
      summary: "Change a tracker (null follows the default of its network or fleet)",
      request: { params: SerialParam, body: body(Change) },
      responses: { 200: json("The tracker", Tracker) },
    }),
    async (c) => {
      const { fleetId } = c.var.caller;
      const change = c.req.valid("json");
      const { id, board } = await ownTracker(c, sql);
      if (change.policyId && !(await findPolicy(sql, fleetId, change.policyId))) {
        throw new Refusal("invalid", "There is no such policy.", "policyId");
      }
      if (board && (change.fields || (change.codec !== undefined && !readsOurFirmware(change.codec)))) {
        throw new Refusal(
          "invalid",
          "This tracker has our firmware, whose panic only the fobwatch codec reads.",
          "codec",
        );
      }
      return c.json(found(await updateTracker(sql, fleetId, id, change), "tracker"));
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
      const { id } = await ownTracker(c, sql);
      return c.json(await listPositions(sql, fleetId, id, c.req.valid("query")));
    },
  );

  return routes;
}
