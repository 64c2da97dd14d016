import { createRoute, z } from "@hono/zod-openapi";
import { FAULT_KINDS } from "../../alerts/kinds.ts";
import { changeWatchdogs, Limits, readWatchdogs, Rule } from "../../watchdogs/settings.ts";
import { body, json, type Router, router, TimeZone } from "../openapi.ts";
import { Watchdogs } from "../resources.ts";
import type { Services } from "../services.ts";

const Change = Limits.extend({ timeZone: TimeZone, rules: z.partialRecord(z.enum(FAULT_KINDS), Rule.partial()) })
  .partial();

export function watchdogRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/watchdogs",
      summary: "Read what counts as a fault, and who is told of each kind",
      responses: { 200: json("The fleet's settings", Watchdogs) },
    }),
    async (c) => c.json(await readWatchdogs(sql, c.var.caller.fleetId)),
  );

  routes.openapi(
    createRoute({
      method: "patch",
      path: "/watchdogs",
      summary: "Change the watchdogs, giving only what differs",
      request: { body: body(Change) },
      responses: { 200: json("The fleet's settings", Watchdogs) },
    }),
    async (c) => c.json(await changeWatchdogs(sql, c.var.caller.fleetId, c.req.valid("json"))),
  );

  return routes;
}
