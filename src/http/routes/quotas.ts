import { createRoute, z } from "@hono/zod-openapi";
import { COUNTED, readUsage } from "../../quotas/quotas.ts";
import { json, type Router, router } from "../openapi.ts";
import type { Services } from "../services.ts";

const DailyUse = z.object({
  panics: z.int().describe("Sent about panics, which have the quota and the ceiling to themselves"),
  others: z.int().describe("Sent about everything else"),
  heldBack: z.int(),
  quota: z.int(),
  ceiling: z.int().describe("For an incident's first message to each address"),
});

const Usage = z.object({
  applies: z.boolean().describe("Whether this fleet has quotas"),
  counts: z.record(z.enum(COUNTED), z.object({ used: z.int(), quota: z.int().nullable() })),
  today: z.object({ sms: DailyUse, email: DailyUse }).nullable()
    .describe("Since midnight UTC; calls count as sms. Null for a fleet without quotas"),
}).openapi("Usage");
export type Usage = z.infer<typeof Usage>;

export function quotaRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/quotas",
      summary: "Read the fleet's quotas, and how much of each it has used",
      responses: { 200: json("The quotas", Usage) },
    }),
    async (c) => c.json(await readUsage(sql, c.var.caller.fleetId)),
  );

  return routes;
}
