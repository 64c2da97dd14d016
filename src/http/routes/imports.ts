import { createRoute, z } from "@hono/zod-openapi";
import { findNetwork } from "../../networks/networks.ts";
import { importApplication, importSheet } from "../../provisioning/import.ts";
import { importLog } from "../../tracking/log-import.ts";
import { findTracker } from "../../tracking/trackers.ts";
import { Flag, json, type Router, router, SerialParam, UuidParam } from "../openapi.ts";
import { found, refuse } from "../problem.ts";
import { LogImport, TrackerImport } from "../resources.ts";
import type { Services } from "../services.ts";

/** The routes whose body is a file, and may be larger than the rest. */
export const UPLOAD_PATH = /^\/api\/v1\/trackers\/(\d+\/positions\/)?import$/;

const CSV = { content: { "text/csv": { schema: { type: "string", format: "binary" } } }, required: true } as const;
const MOST_ROWS_NAMED = 10_000;

export function importRoutes({ sql, vault }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "post",
      path: "/trackers/import",
      summary: "Import trackers from a CSV file with the columns name, dev_eui and optionally device_id and codec",
      request: { query: z.object({ dryRun: Flag, encoding: z.string().min(1).max(40).optional() }), body: CSV },
      responses: { 200: json("What was imported, or would be", TrackerImport) },
    }),
    async (c) => {
      // A misspelt dryRun would import for real.
      const stray = Object.keys(c.req.query()).find((name) => name !== "dryRun" && name !== "encoding");
      if (stray !== undefined) refuse(400, `There is no option ${stray}: use dryRun or encoding.`);
      const charset = /charset="?([\w-]+)/i.exec(c.req.header("content-type") ?? "")?.[1];
      const options = { encoding: /^utf-?8$/i.test(charset ?? "") ? undefined : charset, ...c.req.valid("query") };
      const result = await importSheet(sql, c.var.caller.fleetId, new Uint8Array(await c.req.arrayBuffer()), options);
      if (!("errors" in result)) return c.json(result);
      const { errors } = result;
      const others = errors.length > 1 ? ` The file has ${errors.length} errors in all.` : "";
      const detail = `Nothing was imported. Row ${errors[0].row}: ${errors[0].message}.${others}`;
      refuse(400, detail, { errors: errors.slice(0, MOST_ROWS_NAMED) });
    },
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/networks/{id}/import",
      summary: "Import every device of a network's application",
      request: { params: UuidParam, query: z.object({ dryRun: Flag }) },
      responses: { 200: json("What was imported, or would be", TrackerImport) },
    }),
    async (c) => {
      const { fleetId } = c.var.caller;
      const { id } = found(await findNetwork(sql, fleetId, c.req.valid("param").id), "network");
      return c.json(await importApplication(sql, vault, fleetId, id, c.req.valid("query").dryRun));
    },
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/trackers/{id}/positions/import",
      summary: "Add the log from a tracker's drive to its history",
      request: { params: SerialParam, body: CSV },
      responses: { 200: json("What was imported", LogImport) },
    }),
    async (c) => {
      const { id } = found(await findTracker(sql, c.var.caller.fleetId, c.req.valid("param").id), "tracker");
      const result = await importLog(sql, id, new Uint8Array(await c.req.arrayBuffer()), new Date());
      const [first] = result.skipped;
      if (first && result.imported + result.duplicates === 0) {
        refuse(400, `No row can be read. Row ${first.row}: ${first.message}.`);
      }
      return c.json({ ...result, skipped: result.skipped.slice(0, MOST_ROWS_NAMED) });
    },
  );

  return routes;
}
