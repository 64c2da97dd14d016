import { createRoute, z } from "@hono/zod-openapi";
import { GRADES, measureCoverage, MOST_POSITIONS } from "../../coverage/coverage.ts";
import { findGateway } from "../../gateways/gateways.ts";
import { json, type Router, router, SERIAL } from "../openapi.ts";
import { found } from "../problem.ts";
import type { Services } from "../services.ts";
import { AreaQuery } from "./area.ts";

const DAY_MS = 86_400_000;

const CoverageQuery = AreaQuery.safeExtend({
  zoom: z.coerce.number().int().min(0).max(22).describe("Of a web map, on which a cell is 32 pixels wide"),
  days: z.coerce.number().int().min(1).max(366).default(30),
  gateway: z.string().regex(SERIAL, "Use the `id` of a gateway").optional(),
});

const Coverage = z.object({
  cells: z.array(z.object({
    west: z.number(),
    south: z.number(),
    east: z.number(),
    north: z.number(),
    grade: z.enum(GRADES),
    uplinks: z.int(),
    gateways: z.int(),
    marginDb: z.number().nullable().describe("The median SNR above what the spreading factor needs"),
    worstMarginDb: z.number().nullable(),
  })),
  partial: z.boolean().describe(`Something was left out: a request reads at most ${MOST_POSITIONS} positions`),
}).openapi("Coverage");
export type Coverage = z.infer<typeof Coverage>;

export function coverageRoutes({ sql }: Services): Router {
  return router().openapi(
    createRoute({
      method: "get",
      path: "/coverage",
      summary: "Read where uplinks were heard, and how well",
      request: { query: CoverageQuery },
      responses: { 200: json("The cells from which something was heard. Any other is unknown, not dead", Coverage) },
    }),
    async (c) => {
      const { fleetId } = c.var.caller;
      const { gateway, days, ...view } = c.req.valid("query");
      const gatewayId = gateway && found(await findGateway(sql, fleetId, gateway), "gateway").gatewayId;
      const since = new Date(Date.now() - days * DAY_MS);
      return c.json(await measureCoverage(sql, fleetId, { ...view, since, gatewayId }));
    },
  );
}
