import { type Router, router } from "../openapi.ts";
import type { Services } from "../services.ts";

export function privacyRoutes(_services: Services): Router {
  return router();
}
