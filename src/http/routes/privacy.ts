import { createRoute, z } from "@hono/zod-openapi";
import { refuseIfHosting } from "../../hand-over/hand-overs.ts";
import { log } from "../../log.ts";
import { deleteFleet } from "../../privacy/fleet-removal.ts";
import { readRetentionDays, setRetentionDays } from "../../privacy/retention.ts";
import { body, json, type Router, router } from "../openapi.ts";
import type { Services } from "../services.ts";
import { CutOff } from "./hand-over.ts";

const DAYS = "Use a whole number of days from 1 to 36500";

const Retention = z.object({
  days: z.int(DAYS).min(1, DAYS).max(36_500, DAYS).nullable().describe("How long history is kept. Null is for ever"),
}).openapi("Retention");
export type Retention = z.infer<typeof Retention>;

const Confirmation = z.object({ name: z.string().trim().max(1000).describe("The fleet's name, to confirm") });

export function privacyRoutes({ sql }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/fleet/retention",
      summary: "Read how long the fleet keeps its history",
      responses: { 200: json("The setting", Retention) },
    }),
    async (c) => c.json({ days: await readRetentionDays(sql, c.var.caller.fleetId) }),
  );

  routes.openapi(
    createRoute({
      method: "put",
      path: "/fleet/retention",
      summary: "Set how long the fleet keeps its history; deleting what is older begins at once",
      request: { body: body(Retention) },
      responses: { 200: json("The setting", Retention) },
    }),
    async (c) => {
      const { days } = c.req.valid("json");
      await setRetentionDays(sql, c.var.caller.fleetId, days);
      return c.json({ days });
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/fleet/export",
      summary: "Download everything that the fleet has, but for its secrets",
      responses: {
        200: {
          description: "A zip file",
          content: { "application/zip": { schema: { type: "string", format: "binary" } } },
        },
      },
    }),
    (c) =>
      c.body(ReadableStream.from(exportFleet(c.var.caller.fleetId)), 200, {
        "content-type": "application/zip",
        "content-disposition": `attachment; filename="fobwatch-${new Date().toISOString().slice(0, 10)}.zip"`,
        "x-accel-buffering": "no",
      }),
  );

  async function* exportFleet(fleetId: string): AsyncGenerator<Uint8Array> {
    const [{ fleetFiles }, { zipStream }] = await Promise.all([
      import("../../privacy/export.ts"),
      import("../../privacy/zip-stream.ts"),
    ]);
    try {
      yield* zipStream(fleetFiles(sql, fleetId));
    } catch (error) {
      log("A fleet's export failed half-way", error);
      throw error;
    }
  }

  routes.openapi(
    createRoute({
      method: "delete",
      path: "/fleet",
      summary: "Delete the fleet with all that it has, unless a panic is not resolved",
      request: { query: z.object({ cutOff: CutOff }), body: body(Confirmation) },
      responses: { 204: { description: "Deleted. Its tokens and sign-ins no longer work" } },
    }),
    async (c) => {
      if (!c.req.valid("query").cutOff) await refuseIfHosting(sql, c.var.caller.fleetId, null);
      await deleteFleet(sql, c.var.caller.fleetId, c.req.valid("json").name);
      return c.body(null, 204);
    },
  );

  return routes;
}
