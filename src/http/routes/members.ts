import { createRoute, z } from "@hono/zod-openapi";
import { listMembers, removeMember, setRole } from "../../accounts/members.ts";
import { requireLasting } from "../../accounts/tokens.ts";
import { Member, Role } from "../account-resources.ts";
import { auditAs } from "../auditing.ts";
import { body, json, pageOf, pageQuery, type Router, router, UUID, UuidParam } from "../openapi.ts";
import { found } from "../problem.ts";
import type { Services } from "../services.ts";

export function memberRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/members",
      summary: "List the fleet's members",
      request: { query: pageQuery(UUID) },
      responses: { 200: json("One page", pageOf(Member)) },
    }),
    async (c) => c.json(await listMembers(sql, c.var.caller.fleetId, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "patch",
      path: "/members/{id}",
      summary: "Change a member's role",
      request: { params: UuidParam, body: body(z.object({ role: Role })) },
      responses: { 200: json("The member", Member) },
    }),
    async (c) => {
      const { role } = c.req.valid("json");
      if (role !== "viewer") requireLasting(c.var.caller);
      const member = found(await setRole(sql, c.var.caller.fleetId, c.req.valid("param").id, role), "member");
      auditAs(c, `${member.email}, now ${role}`);
      return c.json(member);
    },
  );

  routes.openapi(
    createRoute({
      method: "delete",
      path: "/members/{id}",
      summary: "Remove a member, with their tokens and invitations",
      request: { params: UuidParam },
      responses: { 204: { description: "Removed" } },
    }),
    async (c) => {
      auditAs(c, found(await removeMember(sql, c.var.caller.fleetId, c.req.valid("param").id), "member"));
      return c.body(null, 204);
    },
  );

  return routes;
}
