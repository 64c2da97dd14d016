import type { ChannelId, Delivery, Message } from "../channels/channel.ts";
import { announce } from "../db/changes.ts";
import type { Queryable, Sql } from "../db/connection.ts";
import { rowsOf } from "../db/rows.ts";
import type { Wording } from "./wording.ts";

export type MessageState = "pending" | "accepted" | "failed" | "cancelled";

export interface ClaimedMessage extends Message {
  /** This one included. */
  attempts: number;
}

/** A sender renews its claims every second. Those of a sender that died run out, and the messages go again. */
const CLAIM = "5 seconds";
const KEEP_TRYING = "24 hours";
const LONGEST_RETRY_S = 60;

/** Writes one message for each incident and each distinct address of its fleet's contacts. */
export async function enqueueMessages(
  tx: Queryable,
  alerts: (Wording & { incidentId: string; fleetId: string })[],
): Promise<void> {
  if (alerts.length === 0) return;
  const rows = rowsOf(tx, "a", alerts, {
    incidentId: "uuid",
    fleetId: "uuid",
    sms: "text",
    subject: "text",
    email: "text",
  });
  await tx`
    insert into messages (incident_id, contact_name, channel, address, subject, body)
    select distinct on (a.incident_id, m.channel, m.address) a.incident_id, c.name, m.channel, m.address, a.subject, m.body
    from ${rows}
    join contacts c on c.fleet_id = a.fleet_id
    cross join lateral (values ('sms', c.phone, a.sms), ('email', c.email, a.email)) m(channel, address, body)
    where m.address is not null
    order by a.incident_id, m.channel, m.address, c.created_at`;
}

/** Claims due messages for this process. First attempts go before retries. */
export function claimMessages(
  sql: Sql,
  channel: ChannelId,
  limit: number,
  alreadyHeld: string[],
): Promise<ClaimedMessage[]> {
  return sql.begin(async (tx) => {
    // Losing a claim in a crash costs at most a second copy, so the send need not wait for the disk.
    const [, claimed] = await tx.batch([
      tx`set local synchronous_commit = off`,
      tx<ClaimedMessage[]>`
        update messages set attempts = attempts + 1, last_attempt_at = now(), next_attempt_at = now() + ${CLAIM}::interval
        where id = any(array(
          select id from messages
          where state = 'pending' and channel = ${channel} and next_attempt_at <= now()
            and id <> all(${alreadyHeld}::uuid[])
          order by attempts > 0, next_attempt_at limit ${limit} for update skip locked
        ))
        returning id, address, subject, body, attempts`,
    ]);
    return claimed;
  });
}

export async function renewClaims(sql: Sql, ids: string[]): Promise<void> {
  await sql`update messages set next_attempt_at = now() + ${CLAIM}::interval where id = any(${ids}::uuid[])`;
}

export async function recordDelivery(sql: Sql, message: ClaimedMessage, { outcome, answer }: Delivery): Promise<void> {
  const waitS = Math.min(2 ** (message.attempts - 1), LONGEST_RETRY_S);
  const rows = await sql<{ fleetId: string }[]>`
    update messages m set
      answer = ${answer.replace(/\p{Cc}+/gu, " ").slice(0, 500)},
      next_attempt_at = now() + make_interval(secs => ${waitS}),
      state = case
        when ${outcome} = 'accepted' then 'accepted'
        when i.state = 'resolved' and ${outcome} = 'retry' then 'cancelled'
        when ${outcome} = 'refused' or m.created_at < now() - ${KEEP_TRYING}::interval then 'failed'
        else 'pending'
      end
    from incidents i
    where m.id = ${message.id} and m.state <> 'accepted' and i.id = m.incident_id
    returning i.fleet_id`;
  await announce(sql, ...rows.map(({ fleetId }) => ({ topic: "incidents" as const, fleetId })));
}
