/** What one fleet may have and send. The database enforces the counts, whichever way a row is added. */
import { PostgresError } from "postgres";
import type { Queryable, Sql } from "../db/connection.ts";

export const COUNTED = ["trackers", "networks", "contacts", "geofences"] as const;
type Counted = typeof COUNTED[number];

/** Calls count as `sms`. */
export type Metered = "sms" | "email";

export interface Quotas {
  /** A guest is a fleet with no administrator among its members. */
  appliesTo: "guests" | "all" | "none";
  most: Record<Counted | Metered | `${Metered}Ceiling`, number>;
}

interface DailyUse {
  panics: number;
  others: number;
  heldBack: number;
  quota: number;
  ceiling: number;
}

export interface Usage {
  applies: boolean;
  counts: Record<Counted, { used: number; quota: number | null }>;
  today: Record<Metered, DailyUse> | null;
}

export async function saveQuotas(sql: Sql, { appliesTo, most }: Quotas): Promise<void> {
  await sql`update quotas set applies_to = ${appliesTo}, most = ${sql.json(most)}`;
}

/** Its message is a sentence for the user. */
export function isOverQuota(error: unknown): boolean {
  return error instanceof PostgresError && error.code === "54Q01";
}

/** The `quota` watchdog tells the fleet of it. */
export async function noteHeld(sql: Queryable, fleetId: string, name: string, count: number): Promise<void> {
  await sql`
    insert into quota_held as u (fleet_id, name, held) select id, ${name}, ${count} from fleets where id = ${fleetId}
    on conflict (fleet_id, day, name) do update set held = u.held + excluded.held`;
}

export async function readUsage(sql: Sql, fleetId: string): Promise<Usage> {
  const [{ applies, most }] = await sql<{ applies: boolean; most: Quotas["most"] }[]>`
    select has_quotas(${fleetId}) as applies, most from quotas`;
  const counts = await Promise.all(COUNTED.map(async (name) => {
    const [{ used }] = await sql`select count(*)::int as used from ${sql(name)} where fleet_id = ${fleetId}`;
    return [name, { used, quota: applies ? most[name] : null }];
  }));
  const daily = async (name: Metered): Promise<DailyUse> => {
    const today = sql`name = ${name} and day = (now() at time zone 'UTC')::date`;
    const [use] = await sql<DailyUse[]>`
      select coalesce(sum(sent) filter (where panic), 0)::int as panics,
        coalesce(sum(sent) filter (where not panic), 0)::int as others,
        coalesce((select held from quota_held where fleet_id = ${fleetId} and ${today}), 0) as held_back
      from quota_sent where quota_key = (select coalesce(quota_key, id) from fleets where id = ${fleetId}) and ${today}`;
    return { ...use, quota: most[name], ceiling: most[`${name}Ceiling`] };
  };
  const today = applies ? { sms: await daily("sms"), email: await daily("email") } : null;
  return { applies, counts: Object.fromEntries(counts), today };
}
