import { createRoute } from "@hono/zod-openapi";
import { listAudit } from "../../accounts/audit.ts";
import { AuditEntry } from "../account-resources.ts";
import { json, pageOf, pageQuery, type Router, router, SERIAL } from "../openapi.ts";
import type { Services } from "../services.ts";

export function auditRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/audit",
      summary: "List the fleet's sign-ins, changes and exports",
      request: { query: pageQuery(SERIAL) },
      responses: { 200: json("One page, newest first", pageOf(AuditEntry)) },
    }),
    async (c) => c.json(await listAudit(sql, c.var.caller.fleetId, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/server/audit",
      summary: "List the server's sign-ins and changes to users (administrators only)",
      request: { query: pageQuery(SERIAL) },
      responses: { 200: json("One page, newest first", pageOf(AuditEntry)) },
    }),
    async (c) => c.json(await listAudit(sql, null, c.req.valid("query"))),
  );

  return routes;
}
