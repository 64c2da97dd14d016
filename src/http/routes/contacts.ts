import { createRoute, z } from "@hono/zod-openapi";
import { Email } from "../../accounts/credentials.ts";
import {
  createContact,
  deleteContact,
  findContact,
  listContacts,
  measureReach,
  saveContact,
  toE164,
} from "../../alerts/contacts.ts";
import { body, json, Line, pageOf, pageQuery, type Router, router, UUID, UuidParam } from "../openapi.ts";
import { found, refuse } from "../problem.ts";
import { Contact, Reach } from "../resources.ts";
import type { Services } from "../services.ts";

const Phone = z.string().max(64)
  .refine(toE164, "Enter the whole number with its country code, such as +358 40 123 4567")
  .transform((typed) => toE164(typed)!);

const Fields = z.object({ name: Line, email: Email.nullish(), phone: Phone.nullish() });

function reachable<Addresses extends Pick<Contact, "email" | "phone">>(contact: Addresses): Addresses {
  return contact.email || contact.phone ? contact : refuse(400, "Give a phone number, an email address or both.");
}

export function contactRoutes({ sql, channels }: Services): Router {
  const routes = router();

  routes.openapi(
    createRoute({
      method: "get",
      path: "/contacts",
      summary: "List contacts",
      request: { query: pageQuery(UUID) },
      responses: { 200: json("One page", pageOf(Contact)) },
    }),
    async (c) => c.json(await listContacts(sql, c.var.caller.fleetId, c.req.valid("query"))),
  );

  routes.openapi(
    createRoute({
      method: "post",
      path: "/contacts",
      summary: "Add a contact, who then gets every panic of the fleet at each address",
      request: { body: body(Fields) },
      responses: { 201: json("The contact", Contact) },
    }),
    async (c) => {
      const contact = reachable({ email: null, phone: null, ...c.req.valid("json") });
      return c.json(await createContact(sql, c.var.caller.fleetId, contact), 201);
    },
  );

  routes.openapi(
    createRoute({
      method: "patch",
      path: "/contacts/{id}",
      summary: "Change a contact (null removes an address)",
      request: { params: UuidParam, body: body(Fields.partial()) },
      responses: { 200: json("The contact", Contact) },
    }),
    async (c) => {
      const { fleetId } = c.var.caller;
      const before = found(await findContact(sql, fleetId, c.req.valid("param").id), "contact");
      const contact = reachable({ ...before, ...c.req.valid("json") });
      await saveContact(sql, fleetId, contact);
      return c.json(contact);
    },
  );

  routes.openapi(
    createRoute({
      method: "delete",
      path: "/contacts/{id}",
      summary: "Remove a contact",
      request: { params: UuidParam },
      responses: { 204: { description: "Removed" } },
    }),
    async (c) => {
      found(await deleteContact(sql, c.var.caller.fleetId, c.req.valid("param").id), "contact");
      return c.body(null, 204);
    },
  );

  routes.openapi(
    createRoute({
      method: "get",
      path: "/reach",
      summary: "Learn whether a press would reach anyone",
      responses: { 200: json("The contacts, and the providers that this server has", Reach) },
    }),
    async (c) => c.json(await measureReach(sql, c.var.caller.fleetId, channels)),
  );

  return routes;
}
