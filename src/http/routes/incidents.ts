import { createRoute, z } from "@hono/zod-openapi";
import { acknowledgeIncident, findIncident, listIncidents, resolveIncident } from "../../alerts/incidents.ts";
import { json, pageOf, pageQuery, type Router, router, SERIAL, UuidParam } from "../openapi.ts";
import { found } from "../problem.ts";
import { Incident } from "../resources.ts";
import type { Services } from "../services.ts";

const Query = pageQuery(SERIAL).extend({
  state: z.enum(["open", "acknowledged", "resolved", "active"]).optional(),
  trackerId: z.string().regex(SERIAL).optional(),
});

const ACTIONS = [
  { name: "acknowledge", act: acknowledgeIncident, summary: "Say that someone is dealing with an incident" },
  { name: "resolve", act: resolveIncident, summary: "Close an incident and stop retrying its messages" },
];

export function incidentRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/incidents",
      summary: "List incidents, with their messages",
      request: { query: Query },
      responses: { 200: json("One page, newest first", pageOf(Incident)) },
    }),
    async (c) => c.json(await listIncidents(sql, c.var.caller.fleetId, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/incidents/{id}",
      summary: "Read an incident, with its messages",
      request: { params: UuidParam },
      responses: { 200: json("The incident", Incident) },
    }),
    async (c) => c.json(found(await findIncident(sql, c.var.caller.fleetId, c.req.valid("param").id), "incident")),
  );

  for (const { name, act, summary } of ACTIONS) {
    routes.openapi(
      createRoute({
        method: "post",
        path: `/incidents/{id}/${name}`,
        summary,
        request: { params: UuidParam },
        responses: { 200: json("The incident; repeating the call changes nothing", Incident) },
      }),
      async (c) => {
        const { fleetId, email } = c.var.caller;
        const { id } = c.req.valid("param");
        await act(sql, fleetId, id, email);
        return c.json(found(await findIncident(sql, fleetId, id), "incident"));
      },
    );
  }

  return routes;
}
