import { createRoute, z } from "@hono/zod-openapi";
import type { IngestQueue } from "../../tracking/queue.ts";
import { requireCaller } from "../auth.ts";
import { json, type Router, router } from "../openapi.ts";
import type { Services } from "../services.ts";

export function monitoringRoutes(services: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/healthz",
      summary: "Check that the server answers",
      security: [],
      responses: { 200: json("It does", z.object({ status: z.string() })) },
    }),
    (c) => c.json({ status: "ok" }),
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/metrics",
      summary: "Read this node's counters (administrators only)",
      middleware: requireCaller(services),
      responses: { 200: { description: "Prometheus text", content: { "text/plain": { schema: z.string() } } } },
    }),
    (c) => c.text(metrics(services.queue), 200, { "content-type": "text/plain; version=0.0.4; charset=utf-8" }),
  );

  return routes;
}

function metrics({ totals, waiting, spoolBytes }: IngestQueue): string {
  const rows: [name: string, value: number, help: string][] = [
    ["uplinks_stored_total", totals.stored, "Uplinks stored, undecodable ones included."],
    ["uplinks_duplicate_total", totals.duplicate, "Uplinks that were stored already."],
    ["uplinks_undecodable_total", totals.undecodable, "Uplinks that the tracker's codec could not read."],
    ["uplinks_recovered_total", totals.recovered, "Uplinks that only a network's storage had."],
    ["messages_rejected_total", totals.rejected, "Messages refused as malformed, oversized or unstorable."],
    ["messages_lost_total", totals.lost, "Messages dropped for lack of room, or damaged in the spool."],
    ["messages_spooled_total", totals.spooled, "Messages written to the spool because the database did not take them."],
    ["messages_waiting", waiting, "Messages waiting for the database."],
    ["spool_bytes", spoolBytes, "The size of the spool on disk."],
  ];
  return rows.map(([short, value, help]) => {
    const name = `fobwatch_${short}`;
    return `# HELP ${name} ${help}\n# TYPE ${name} ${
      name.endsWith("_total") ? "counter" : "gauge"
    }\n${name} ${value}\n`;
  }).join("");
}
