import { parsePhoneNumberFromString } from "libphonenumber-js";
import { CHANNEL_IDS, type ChannelId, type Channels } from "../channels/channel.ts";
import { announce } from "../db/changes.ts";
import type { Sql } from "../db/connection.ts";
import { type Page, type PageQuery, toPage } from "../db/page.ts";

export interface Contact {
  id: string;
  name: string;
  email: string | null;
  /** E.164. */
  phone: string | null;
}

/** Whom a press would reach, given the providers that this server has. */
export interface Reach {
  contacts: number;
  reachableContacts: number;
  providers: Record<ChannelId, boolean>;
  /** A message of the latest incident that a provider has not taken. */
  failure: { incidentId: string; channel: ChannelId; contactName: string; answer: string } | null;
}

/** Takes spaces, dashes, brackets and 00 for the plus sign. Null unless it can be a full international number. */
export function toE164(typed: string): string | null {
  const number = parsePhoneNumberFromString(typed.replace(/\p{Cf}/gu, "").trim().replace(/^00/, "+"), {
    extract: false,
  });
  return number?.isPossible() && !number.ext ? number.number : null;
}

export async function createContact(sql: Sql, fleetId: string, fields: Omit<Contact, "id">): Promise<Contact> {
  const [contact] = await sql<Contact[]>`
    insert into contacts (fleet_id, name, email, phone)
    values (${fleetId}, ${fields.name}, ${fields.email}, ${fields.phone})
    returning id, name, email, phone`;
  await announce(sql, { topic: "contacts", fleetId });
  return contact;
}

export async function findContact(sql: Sql, fleetId: string, id: string): Promise<Contact | undefined> {
  const [contact] = await sql<Contact[]>`
    select id, name, email, phone from contacts where fleet_id = ${fleetId} and id = ${id}`;
  return contact;
}

export async function saveContact(sql: Sql, fleetId: string, { id, name, email, phone }: Contact): Promise<void> {
  await sql`
    update contacts set name = ${name}, email = ${email}, phone = ${phone} where fleet_id = ${fleetId} and id = ${id}`;
  await announce(sql, { topic: "contacts", fleetId });
}

export async function deleteContact(sql: Sql, fleetId: string, id: string): Promise<boolean> {
  const { count } = await sql`delete from contacts where fleet_id = ${fleetId} and id = ${id}`;
  await announce(sql, { topic: "contacts", fleetId });
  return count > 0;
}

export async function listContacts(
  sql: Sql,
  fleetId: string,
  { limit, cursor = null }: PageQuery,
): Promise<Page<Contact>> {
  const rows = await sql<(Contact & { cursor: string })[]>`
    select id, name, email, phone, id as cursor from contacts
    where fleet_id = ${fleetId} and (${cursor}::uuid is null or id > ${cursor})
    order by id limit ${limit + 1}`;
  return toPage(rows, limit);
}

export async function measureReach(sql: Sql, fleetId: string, channels: Channels): Promise<Reach> {
  const providers = { sms: Boolean(channels.sms), email: Boolean(channels.email) };
  const [counts] = await sql<Omit<Reach, "providers" | "failure">[]>`
    select count(*)::int as contacts,
      count(*) filter (
        where (phone is not null and ${providers.sms}) or (email is not null and ${providers.email})
      )::int as reachable_contacts
    from contacts where fleet_id = ${fleetId}`;
  const [failure = null] = await sql<NonNullable<Reach["failure"]>[]>`
    select incident_id, channel, contact_name, answer from messages
    where incident_id = (select id from incidents where fleet_id = ${fleetId} order by number desc limit 1)
      and state <> 'accepted' and answer is not null and channel = any(${CHANNEL_IDS.filter((id) => providers[id])})
    order by channel desc, contact_name limit 1`;
  return { ...counts, providers, failure };
}
