import type { Sql } from "../db/connection.ts";
import { type Page, type PageQuery, toPage } from "../db/page.ts";
import { hashToken, newToken } from "./credentials.ts";
import type { Caller } from "./users.ts";

export interface ApiToken {
  id: string;
  name: string;
  createdAt: Date;
  lastUsedAt: Date | null;
}

/** The token acts as its maker, in the maker's fleet. */
export async function createToken(sql: Sql, caller: Caller, name: string): Promise<ApiToken & { token: string }> {
  const token = newToken("fob_");
  const [row] = await sql<ApiToken[]>`
    insert into api_tokens (token_hash, user_id, fleet_id, name)
    values (${hashToken(token)}, ${caller.userId}, ${caller.fleetId}, ${name})
    returning id, name, created_at, last_used_at`;
  return { ...row, token };
}

export async function listTokens(
  sql: Sql,
  fleetId: string,
  { limit, cursor = null }: PageQuery,
): Promise<Page<ApiToken>> {
  const rows = await sql<(ApiToken & { cursor: string })[]>`
    select id, name, created_at, last_used_at, id as cursor from api_tokens
    where fleet_id = ${fleetId} and (${cursor}::uuid is null or id > ${cursor})
    order by id limit ${limit + 1}`;
  return toPage(rows, limit);
}

export async function revokeToken(sql: Sql, fleetId: string, id: string): Promise<boolean> {
  return (await sql`delete from api_tokens where fleet_id = ${fleetId} and id = ${id}`).count > 0;
}

export async function findToken(sql: Sql, token: string): Promise<Caller | null> {
  const [caller] = await sql<Caller[]>`
    with found as (
      select * from api_tokens where token_hash = ${hashToken(token)}
    ), touched as (
      update api_tokens t set last_used_at = now() from found
      where t.id = found.id and (t.last_used_at is null or t.last_used_at < now() - interval '1 minute')
    )
    select u.id as user_id, u.email, u.is_admin, found.fleet_id from found join users u on u.id = found.user_id`;
  return caller ?? null;
}
