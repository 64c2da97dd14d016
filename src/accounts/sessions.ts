import type { Sql } from "../db/connection.ts";
import { hashToken, newToken } from "./credentials.ts";
import type { Caller } from "./users.ts";

/** Counted from the last use, so a screen that stays on the map is never signed out. */
const IDLE_LIMIT = "30 days";

export async function openSession(sql: Sql, caller: Caller): Promise<string> {
  const token = newToken();
  await sql.batch([
    sql`delete from sessions where last_used_at < now() - ${IDLE_LIMIT}::interval`,
    sql`
      insert into sessions (token_hash, user_id, fleet_id)
      values (${hashToken(token)}, ${caller.userId}, ${caller.fleetId})`,
  ]);
  return token;
}

export async function findSession(sql: Sql, token: string): Promise<Caller | null> {
  const [caller] = await sql<Caller[]>`
    with found as (
      select * from sessions where token_hash = ${hashToken(token)} and last_used_at > now() - ${IDLE_LIMIT}::interval
    ), touched as (
      update sessions s set last_used_at = now() from found
      where s.token_hash = found.token_hash and s.last_used_at < now() - interval '1 hour'
    )
    select u.id as user_id, u.email, u.is_admin, found.fleet_id from found join users u on u.id = found.user_id`;
  return caller ?? null;
}

export async function closeSession(sql: Sql, token: string): Promise<void> {
  await sql`delete from sessions where token_hash = ${hashToken(token)}`;
}
