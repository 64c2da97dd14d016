import { z } from "zod";
import { FAULT_KINDS, type FaultKind } from "../alerts/kinds.ts";
import { requireContacts, withoutRemoved } from "../alerts/policies.ts";
import { CHANNEL_IDS } from "../channels/channel.ts";
import { announce } from "../db/changes.ts";
import type { Fragment, Queryable, Sql } from "../db/connection.ts";

/** Who is told of one kind of fault. By default that is the fleet's owners by email, and no contact. */
export const Rule = z.object({
  enabled: z.boolean(),
  emailUsers: z.boolean(),
  contactIds: z.array(z.uuid()).max(200).nullable(),
  channels: z.array(z.enum(CHANNEL_IDS)).max(CHANNEL_IDS.length),
});
export type Rule = z.infer<typeof Rule>;

const A_MONTH_MIN = 31 * 24 * 60;

export const Limits = z.object({
  lowBatteryPercent: z.int().min(1).max(80),
  silentAfterMin: z.int().min(1).max(A_MONTH_MIN),
  feedQuietMin: z.int().min(1).max(A_MONTH_MIN),
  airtimeSPerDay: z.int().min(1).max(864),
});
export type Limits = z.infer<typeof Limits>;

export interface WatchdogSettings extends Limits {
  /** For the emails to owners. */
  timeZone: string;
  rules: Record<FaultKind, Rule>;
}

export type Changed = Partial<Omit<WatchdogSettings, "rules">> & { rules?: Partial<Record<FaultKind, Partial<Rule>>> };

const DEFAULT_RULE: Rule = { enabled: true, emailUsers: true, contactIds: [], channels: ["email"] };
/** The airtime is half as much again as TTN's fair use, which our firmware may fill before its panics. */
const DEFAULTS = { lowBatteryPercent: 15, silentAfterMin: 360, feedQuietMin: 120, airtimeSPerDay: 45, timeZone: "UTC" };

export function withDefaults(...layers: Changed[]): WatchdogSettings {
  const rules = FAULT_KINDS.map((
    kind,
  ) => [kind, Object.assign({}, DEFAULT_RULE, ...layers.map(({ rules }) => rules?.[kind]))]);
  return { ...Object.assign({}, DEFAULTS, ...layers), rules: Object.fromEntries(rules) };
}

/** A limit of the fleet `f`, for a query. */
export function limitOf(sql: Queryable, name: keyof Limits): Fragment {
  return sql`coalesce((f.watchdogs ->> ${name})::int, ${DEFAULTS[name]})`;
}

export async function readWatchdogs(sql: Sql, fleetId: string): Promise<WatchdogSettings> {
  const [{ watchdogs }] = await sql<{ watchdogs: Changed }[]>`select watchdogs from fleets where id = ${fleetId}`;
  const settings = withDefaults(watchdogs);
  const rules = await withoutRemoved(sql, fleetId, FAULT_KINDS.map((kind) => settings.rules[kind]));
  return withDefaults(settings, { rules: Object.fromEntries(FAULT_KINDS.map((kind, index) => [kind, rules[index]])) });
}

export async function changeWatchdogs(sql: Sql, fleetId: string, change: Changed): Promise<WatchdogSettings> {
  const settings = withDefaults(await readWatchdogs(sql, fleetId), change);
  await requireContacts(sql, fleetId, Object.values(settings.rules), "rules");
  await sql`update fleets set watchdogs = ${sql.json(settings as never)} where id = ${fleetId}`;
  await announce(sql, { topic: "contacts", fleetId });
  return settings;
}
