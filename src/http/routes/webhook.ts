import { Buffer } from "node:buffer";
import { createRoute } from "@hono/zod-openapi";
import { isWebhookSecret } from "../../networks/networks.ts";
import { parseTtnMessage } from "../../networks/ttn/message.ts";
import { MAX_MESSAGE_BYTES } from "../../networks/uplink.ts";
import type { Result } from "../../tracking/queue.ts";
import { bearerToken } from "../auth.ts";
import { type Router, router, UuidParam } from "../openapi.ts";
import { refuse } from "../problem.ts";
import type { Services } from "../services.ts";

export function webhookRoutes({ sql, queue }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "post",
      path: "/networks/{id}/webhook",
      summary: "Deliver one message from the network server",
      security: [{ webhookSecret: [] }],
      request: { params: UuidParam },
      // Described but not validated here: a message that is refused must be counted too.
      requestBody: { required: true, content: { "application/json": { schema: { type: "object" } } } },
      responses: { 204: { description: "Stored, known already, or of a kind that is not needed" } },
    }),
    async (c) => {
      const networkId = c.req.valid("param").id;
      if (!(await isWebhookSecret(sql, networkId, bearerToken(c) ?? ""))) {
        refuse(401, "Send this network's webhook secret as a bearer token.", {}, { "www-authenticate": "Bearer" });
      }
      const arrivedAt = new Date();
      const message = parseTtnMessage(await readJustPast(MAX_MESSAGE_BYTES, c.req.raw), arrivedAt);
      if (!message) return c.body(null, 204);

      const result = await new Promise<Result>((done) => queue.add({ networkId, arrivedAt, ...message }, done));
      if ("rejection" in message) refuse(message.rejection.kind === "oversized" ? 413 : 400, message.rejection.reason);
      if (result === "lost" || result === "rejected") refuse(503, "The message could not be stored.");
      return c.body(null, 204);
    },
  );

  return routes;
}

/** The body, or enough of it to show that it is over the limit. */
async function readJustPast(limit: number, request: Request): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of request.body ?? []) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > limit) break;
  }
  return Buffer.concat(chunks);
}
