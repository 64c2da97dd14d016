/** The watchdogs of the way from a tracker to a person: gateways, feeds and providers. */
import { since } from "../alerts/times.ts";
import type { ChannelId } from "../channels/channel.ts";
import type { Finding, Watchdog } from "./finding.ts";
import { limitOf } from "./settings.ts";

type Row<Fields> = Pick<Finding, "fleetId" | "subject" | "name"> & Fields;

/** A restart or a hiccup is over by then. */
const PATIENCE_MS = 2 * 60_000;
const CHANNEL_NAMES: Record<ChannelId, string> = {
  sms: "SMS",
  email: "email",
  voice: "calls",
  ntfy: "ntfy",
  webhook: "the webhook",
};

const lasted = (from: Date, now: Date): boolean => now.getTime() - from.getTime() > PATIENCE_MS;

/** Only our own, once they have been online. One whose server cannot be asked stays as it was. */
export const gatewayOffline: Watchdog = async (tx, { now }) => {
  const rows = await tx<Row<{ connected: boolean | null; onlineAt: Date }>[]>`
    select fleet_id, id::text as subject, name, connected, greatest(last_online_at, last_heard_at) as online_at
    from gateways where last_online_at is not null and connected is not true`;
  return rows.map((row) => {
    const gone = row.connected === false && lasted(row.onlineAt, now);
    return {
      ...row,
      detail: gone ? `It was last online ${since(row.onlineAt, now)} ago. Check its power and its internet.` : null,
    };
  });
};

/** A connection that is up proves little, so a feed that has gone quiet counts too. */
export const feedDown: Watchdog = async (tx, { now, watchingSince }) => {
  const rows = await tx<
    Row<{ down: boolean; downAt: Date; reason: string | null; lastMessageAt: Date; quietMin: number }>[]
  >`
    select n.fleet_id, n.id::text as subject, n.name, n.mqtt_url is not null and n.status <> 'connected' as down,
      n.status_since as down_at, n.status_reason as reason, n.last_message_at, ${
    limitOf(tx, "feedQuietMin")
  } as quiet_min
    from networks n join fleets f on f.id = n.fleet_id`;
  return rows.flatMap(({ down, downAt, reason, lastMessageAt, quietMin, ...network }) => {
    if (down) {
      return {
        ...network,
        detail: lasted(downAt, now) ? `Presses cannot arrive. ${reason ?? "It does not connect."}` : null,
      };
    }
    const quietMs = quietMin * 60_000;
    if (!lastMessageAt || now.getTime() - lastMessageAt.getTime() < quietMs) return [];
    const listened = now.getTime() - watchingSince.getTime() >= Math.min(quietMs, 3_600_000);
    const detail = `Nothing has arrived for ${
      since(lastMessageAt, now)
    }. Check the gateways, and the rights of its key.`;
    return { ...network, detail: listened ? detail : null };
  });
};

/**
 * A provider fails when a message has been retried for a while and nothing has been taken since. It is well again only
 * when it takes one. Each ntfy topic and webhook is a provider of its own.
 */
export const providerFailing: Watchdog = async (tx, { now, channels }) => {
  const route = tx`m.channel || case when m.channel in ('ntfy', 'webhook') then ' ' || m.contact_id else '' end`;
  const rows = await tx<Row<{ channel: ChannelId; answer: string | null }>[]>`
    with failing as (
      select distinct on (1, 2) i.fleet_id, i.fleet_id || ' ' || ${route} as subject, m.channel, m.contact_name as name,
        m.answer, m.created_at as began_at
      from messages m join incidents i on i.id = m.incident_id
      where m.state = 'pending' and m.channel = any(${channels}) and m.attempts > 2 and m.copies = 0
        and m.created_at < ${new Date(now.getTime() - PATIENCE_MS)}
      order by 1, 2, m.created_at desc
    ), suspects as (
      select * from failing
      union all
      select fleet_id, subject, split_part(subject, ' ', 2), subject_name, null, opened_at from incidents
      where kind = 'provider-failing' and subject is not null and cleared_at is null
    )
    select * from suspects s
    where s.subject is not null and not exists (
      select from messages m join incidents i on i.id = m.incident_id
      where m.channel = s.channel and m.last_attempt_at > s.began_at and m.state in ('accepted', 'delivered')
        and i.fleet_id || ' ' || ${route} = s.subject
    ) and (s.channel not in ('ntfy', 'webhook') or split_part(s.subject, ' ', 3) in (select id::text from contacts))`;
  return rows.map(({ channel, answer, ...row }) => ({
    ...row,
    name: `${CHANNEL_NAMES[channel]}${channel === "ntfy" || channel === "webhook" ? ` of ${row.name}` : ""}`,
    detail: answer && `Messages are waiting, and will go when it works again. ${answer}`,
  }));
};
