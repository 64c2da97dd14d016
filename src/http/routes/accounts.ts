import { type Router, router } from "../openapi.ts";
import type { Services } from "../services.ts";
import { sessionRoutes } from "./session.ts";
import { tokenRoutes } from "./tokens.ts";
import { userRoutes } from "./users.ts";

/** The ways in, which a stranger can reach. */
export function entranceRoutes(services: Services): Router {
  return router().route("/", sessionRoutes(services));
}

export function accountRoutes(services: Services): Router {
  return router().route("/", tokenRoutes(services)).route("/", userRoutes(services));
}
