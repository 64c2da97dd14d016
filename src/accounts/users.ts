import type { Queryable, Sql } from "../db/connection.ts";
import { type Page, type PageQuery, toPage } from "../db/page.ts";
import { hashPassword, hashToken, newToken, verifyPassword } from "./credentials.ts";

export interface Credentials {
  email: string;
  password: string;
}

/** A user, acting in one of their fleets. */
export interface Caller {
  userId: string;
  email: string;
  isAdmin: boolean;
  fleetId: string;
}

export interface User {
  id: string;
  email: string;
  isAdmin: boolean;
}

/** Makes a user with a fleet of their own. Null when the address is taken. */
export async function createUser(sql: Queryable, credentials: Credentials, isAdmin = false): Promise<Caller | null> {
  const passwordHash = await hashPassword(credentials.password);
  const [caller] = await sql<Caller[]>`
    with u as (
      insert into users (email, password_hash, is_admin) values (${credentials.email}, ${passwordHash}, ${isAdmin})
      on conflict (email) do nothing returning *
    ), f as (
      insert into fleets (name) select email from u returning id
    ), m as (
      insert into memberships (user_id, fleet_id) select u.id, f.id from u, f
    )
    select u.id as user_id, u.email, u.is_admin, f.id as fleet_id from u, f`;
  return caller ?? null;
}

export async function listUsers(sql: Sql, { limit, cursor = null }: PageQuery): Promise<Page<User>> {
  const rows = await sql<(User & { cursor: string })[]>`
    select id, email, is_admin, id as cursor from users
    where ${cursor}::uuid is null or id > ${cursor}
    order by id limit ${limit + 1}`;
  return toPage(rows, limit);
}

export async function checkCredentials(sql: Sql, { email, password }: Credentials): Promise<Caller | null> {
  const [row] = await sql<(Caller & { passwordHash: string })[]>`
    select u.id as user_id, u.email, u.is_admin, m.fleet_id, u.password_hash
    from users u join memberships m on m.user_id = u.id
    where u.email = ${email}
    order by m.created_at limit 1`;
  if (!(await verifyPassword(password, row?.passwordHash))) return null;
  const { passwordHash: _, ...caller } = row;
  return caller;
}

export async function hasUsers(sql: Queryable): Promise<boolean> {
  return (await sql`select from users limit 1`).length > 0;
}

/** The token of a link that lets its holder become the first administrator. It replaces any earlier one. */
export async function createSetupToken(sql: Sql): Promise<string> {
  const token = newToken();
  await sql.batch([sql`delete from setup_links`, sql`insert into setup_links values (${hashToken(token)})`]);
  return token;
}

export async function isSetupToken(sql: Sql, token: string): Promise<boolean> {
  return (await sql`select from setup_links where token_hash = ${hashToken(token)}`).length > 0;
}

/** Null when there is a user already. Spends the set-up link. */
export function createFirstAdmin(sql: Sql, credentials: Credentials): Promise<Caller | null> {
  return sql.begin(async (tx) => {
    await tx`select pg_advisory_xact_lock(hashtext('fobwatch first user'))`;
    await tx`delete from setup_links`;
    return await hasUsers(tx) ? null : createUser(tx, credentials, true);
  });
}
