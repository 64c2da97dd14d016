import { createRoute, z } from "@hono/zod-openapi";
import { Email, Password } from "../../accounts/credentials.ts";
import { signIn } from "../../accounts/sign-in.ts";
import { type Caller, createFirstAdmin, hasUsers, isSetupToken } from "../../accounts/users.ts";
import { endSession, identify, requireCaller, startSession } from "../auth.ts";
import { body, json, type Router, router } from "../openapi.ts";
import { refuse } from "../problem.ts";
import { ServerInfo, Session } from "../resources.ts";
import type { Services } from "../services.ts";

export function sessionRoutes(services: Services): Router {
  const { sql, tiles, moreTiles, demo } = services;
  const routes = router();
  const describe = ({ userId, email, isAdmin }: Caller): Session => ({
    user: { id: userId, email, isAdmin },
    tiles,
    moreTiles,
  });

  routes.openapi(
    createRoute({
      method: "get",
      path: "/server",
      summary: "Learn what is needed to get in",
      security: [],
      responses: { 200: json("The server's state", ServerInfo) },
    }),
    async (c) =>
      c.json({ setupNeeded: !(await hasUsers(sql)), signedIn: Boolean(await identify(c, services)), demo: !!demo }),
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/setup",
      summary: "Create the first account, with the token of the set-up link",
      security: [],
      request: { body: body(z.object({ token: z.string(), email: Email, password: Password })) },
      responses: { 201: json("Created and signed in", Session) },
    }),
    async (c) => {
      const { token, ...credentials } = c.req.valid("json");
      const caller = await isSetupToken(sql, token) && await createFirstAdmin(sql, credentials);
      if (!caller) refuse(403, "This set-up link is no longer valid: use the one that the server printed last.");
      await startSession(c, services, caller);
      return c.json(describe(caller), 201);
    },
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/session",
      summary: "Sign in",
      security: [],
      request: { body: body(z.object({ email: Email, password: z.string().max(1024) })) },
      responses: { 200: json("Signed in; the answer sets the cookie", Session) },
    }),
    async (c) => {
      const result = await signIn(sql, c.req.valid("json"), c.env.remoteAddress);
      if (result.outcome === "refused") refuse(401, "The email address or the password is wrong.");
      if (result.outcome === "limited") {
        const detail = `Too many failed attempts: try again in ${Math.ceil(result.retryAfterS / 60)} min.`;
        refuse(429, detail, {}, { "retry-after": String(result.retryAfterS) });
      }
      await startSession(c, services, result.caller);
      return c.json(describe(result.caller));
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/session",
      summary: "Read who is signed in",
      middleware: requireCaller(services),
      responses: { 200: json("The caller", Session) },
    }),
    (c) => c.json(describe(c.var.caller)),
  );

  routes.openapi(
    createRoute({
      method: "delete",
      path: "/session",
      summary: "Sign out",
      middleware: requireCaller(services),
      responses: { 204: { description: "Signed out" } },
    }),
    async (c) => {
      await endSession(c, services);
      return c.body(null, 204);
    },
  );

  return routes;
}
