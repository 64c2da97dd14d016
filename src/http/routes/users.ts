import { createRoute, z } from "@hono/zod-openapi";
import { Email, Password } from "../../accounts/credentials.ts";
import { createUser, listUsers } from "../../accounts/users.ts";
import { requireAdmin } from "../auth.ts";
import { body, json, pageOf, pageQuery, type Router, router, UUID } from "../openapi.ts";
import { refuse } from "../problem.ts";
import { User } from "../resources.ts";
import type { Services } from "../services.ts";

export function userRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/users",
      summary: "List users (administrators only)",
      middleware: requireAdmin,
      request: { query: pageQuery(UUID) },
      responses: { 200: json("One page", pageOf(User)) },
    }),
    async (c) => c.json(await listUsers(sql, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/users",
      summary: "Create a user with a fleet of their own (administrators only)",
      middleware: requireAdmin,
      request: { body: body(z.object({ email: Email, password: Password })) },
      responses: { 201: json("The user", User) },
    }),
    async (c) => {
      const user = await createUser(sql, c.req.valid("json")) ?? refuse(409, "A user has that address already.");
      return c.json({ id: user.userId, email: user.email, isAdmin: user.isAdmin }, 201);
    },
  );

  return routes;
}
