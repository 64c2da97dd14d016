import type { ChannelId } from "../channels/channel.ts";
import { announce } from "../db/changes.ts";
import type { Fragment, Sql } from "../db/connection.ts";
import { type Page, type PageQuery, toPage } from "../db/page.ts";
import type { MessageState } from "./outbox.ts";

export type IncidentState = "open" | "acknowledged" | "resolved";

export interface IncidentMessage {
  id: string;
  contactName: string;
  channel: ChannelId;
  address: string;
  state: MessageState;
  attempts: number;
  lastAttemptAt: Date | null;
  /** What the provider said to the latest attempt. */
  answer: string | null;
}

export interface Incident {
  id: string;
  trackerId: string;
  trackerName: string;
  kind: "panic";
  state: IncidentState;
  /** By our clock; `pressedAt` and `lastFrameAt` are by the network server's. */
  openedAt: Date;
  pressedAt: Date;
  lastFrameAt: Date;
  frameCount: number;
  position: { lat: number; lon: number; time: Date } | null;
  acknowledgedAt: Date | null;
  acknowledgedBy: string | null;
  resolvedAt: Date | null;
  resolvedBy: string | null;
  messages: IncidentMessage[];
}

export interface IncidentQuery extends PageQuery {
  /** `active` is unresolved, or resolved while its tracker is still repeating the press. */
  state?: IncidentState | "active";
  trackerId?: string;
}

type Row = Omit<Incident, "position" | "messages"> & { fixedAt: Date | null; lat: number; lon: number; cursor: string };

/** Newest first. */
export async function listIncidents(sql: Sql, fleetId: string, query: IncidentQuery): Promise<Page<Incident>> {
  const { state, trackerId, cursor, limit } = query;
  const active = sql`
    and (i.state <> 'resolved' or (i.last_frame_at > i.resolved_at and i.last_frame_at > now() - interval '10 minutes'))`;
  const conditions = sql`
    ${state === "active" ? active : state ? sql`and i.state = ${state}` : sql``}
    ${trackerId ? sql`and i.tracker_id = ${trackerId}` : sql``}
    ${cursor ? sql`and i.number < ${cursor}` : sql``}`;
  return await select(sql, fleetId, conditions, limit);
}

export async function findIncident(sql: Sql, fleetId: string, id: string): Promise<Incident | undefined> {
  return (await select(sql, fleetId, sql`and i.id = ${id}`, 1)).items.at(0);
}

/** The first to acknowledge stays on record; a repeat changes nothing. */
export async function acknowledgeIncident(sql: Sql, fleetId: string, id: string, by: string): Promise<void> {
  await sql`
    update incidents set state = 'acknowledged', acknowledged_at = now(), acknowledged_by = ${by}
    where fleet_id = ${fleetId} and id = ${id} and state = 'open'`;
  await announce(sql, { topic: "incidents", fleetId });
}

/** Stops the retries of its messages too. Each still gets a first attempt. */
export async function resolveIncident(sql: Sql, fleetId: string, id: string, by: string): Promise<void> {
  await sql`
    with resolved as (
      update incidents set state = 'resolved', resolved_at = now(), resolved_by = ${by}
      where fleet_id = ${fleetId} and id = ${id} and state <> 'resolved'
      returning id
    )
    update messages m set state = 'cancelled' from resolved
    where m.incident_id = resolved.id and m.state = 'pending' and m.attempts > 0`;
  await announce(sql, { topic: "incidents", fleetId });
}

async function select(sql: Sql, fleetId: string, conditions: Fragment, limit: number): Promise<Page<Incident>> {
  const rows = await sql<Row[]>`
    select i.id, i.tracker_id, t.name as tracker_name, i.kind, i.state, i.opened_at, i.pressed_at, i.last_frame_at,
      i.frame_count, i.fixed_at, i.lat, i.lon, i.acknowledged_at, i.acknowledged_by, i.resolved_at, i.resolved_by,
      i.number as cursor
    from incidents i join trackers t on t.id = i.tracker_id
    where i.fleet_id = ${fleetId} ${conditions}
    order by i.number desc limit ${limit + 1}`;
  const messages = await sql<(IncidentMessage & { incidentId: string })[]>`
    select incident_id, id, contact_name, channel, address, state, attempts, last_attempt_at, answer
    from messages where incident_id = any(${rows.map((row) => row.id)}::uuid[])
    order by contact_name, channel desc, address`;
  const byIncident = Map.groupBy(messages, (message) => message.incidentId);
  const incidents = rows.map(({ fixedAt, lat, lon, ...incident }) => ({
    ...incident,
    position: fixedAt && { lat, lon, time: fixedAt },
    messages: (byIncident.get(incident.id) ?? []).map(({ incidentId: _, ...message }) => message),
  }));
  return toPage(incidents, limit);
}
