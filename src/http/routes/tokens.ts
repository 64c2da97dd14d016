import { createRoute, z } from "@hono/zod-openapi";
import { createToken, listTokens, revokeToken } from "../../accounts/tokens.ts";
import { body, json, Line, pageOf, pageQuery, type Router, router, UUID, UuidParam } from "../openapi.ts";
import { found } from "../problem.ts";
import { Token } from "../resources.ts";
import type { Services } from "../services.ts";

export function tokenRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/tokens",
      summary: "List API tokens",
      request: { query: pageQuery(UUID) },
      responses: { 200: json("One page", pageOf(Token)) },
    }),
    async (c) => c.json(await listTokens(sql, c.var.caller.fleetId, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/tokens",
      summary: "Create an API token",
      request: { body: body(z.object({ name: Line })) },
      responses: { 201: json("The token, shown only this once", Token.extend({ token: z.string() })) },
    }),
    async (c) => c.json(await createToken(sql, c.var.caller, c.req.valid("json").name), 201),
  );

  routes.openapi(
    createRoute({
      method: "delete",
      path: "/tokens/{id}",
      summary: "Revoke an API token",
      request: { params: UuidParam },
      responses: { 204: { description: "Revoked" } },
    }),
    async (c) => {
      found(await revokeToken(sql, c.var.caller.fleetId, c.req.valid("param").id), "token");
      return c.body(null, 204);
    },
  );

  return routes;
}
