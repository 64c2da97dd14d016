import type { Sql } from "../db/connection.ts";
import { hashToken } from "./credentials.ts";
import { type Caller, checkCredentials, type Credentials } from "./users.ts";

export type SignIn =
  | { outcome: "accepted"; caller: Caller }
  | { outcome: "refused" }
  | { outcome: "limited"; retryAfterS: number };

const WINDOW = "5 minutes";
/** Both limits count by address, so a stranger elsewhere cannot lock a responder out during an emergency. */
const FAILURES_PER_ACCOUNT = 10;
const FAILURES_PER_ADDRESS = 50;

export async function signIn(sql: Sql, credentials: Credentials, address: string): Promise<SignIn> {
  const addressKey = hashToken(address);
  const accountKey = hashToken(`${address} ${credentials.email}`);
  await sql`delete from sign_in_attempts where resets_at < now()`;
  // Counting before the slow check makes parallel guesses count too.
  const retryAfterS = await count(sql, accountKey, FAILURES_PER_ACCOUNT) ??
    await count(sql, addressKey, FAILURES_PER_ADDRESS);
  if (retryAfterS !== null) return { outcome: "limited", retryAfterS };

  const caller = await checkCredentials(sql, credentials);
  if (!caller) return { outcome: "refused" };
  await sql`delete from sign_in_attempts where key_hash = ${accountKey}`;
  await sql`update sign_in_attempts set attempts = attempts - 1 where key_hash = ${addressKey}`;
  return { outcome: "accepted", caller };
}

/** Counts an attempt. Past the limit, gives the seconds left to wait. */
async function count(sql: Sql, key: Uint8Array, limit: number): Promise<number | null> {
  const [{ attempts, waitS }] = await sql<{ attempts: number; waitS: number }[]>`
    insert into sign_in_attempts as a values (${key}, 1, now() + ${WINDOW}::interval)
    on conflict (key_hash) do update set attempts = a.attempts + 1
    returning attempts, greatest(1, ceil(extract(epoch from resets_at - now())))::int as wait_s`;
  return attempts > limit ? waitS : null;
}
