/** Texts that contacts send in answer to ours. */
import { fitSms } from "../channels/sms-text.ts";
import type { Sql } from "../db/connection.ts";
import { acknowledgeMessage, addNote } from "./responses.ts";

/** The latest text about one incident. */
interface Sent {
  messageId: string;
  incidentId: string;
  fleetId: string;
  contactName: string;
  code: string;
  name: string;
  /** It still waits for this contact's answer. */
  waiting: boolean;
}

/** Only a deliberate word counts: a phone can answer "I'm driving" by itself. */
const YES = /^[\s\p{P}]*(?:ok(?:ay)?|ок|yes|ack|1(?!\d))[\s\p{P}]*(\d{1,6})?[\s\p{P}]*$/iu;
const LISTED = 4;

/** Returns what to text back, if anything. Any other words become a note. */
export async function handleReply(sql: Sql, from: string, text: string): Promise<string | null> {
  const sent = await recentTexts(sql, from);
  if (sent.length === 0) return null;
  const yes = YES.exec(text);
  if (!yes) {
    const [{ fleetId, incidentId, contactName }] = sent;
    const note = text.replace(/\p{Cc}+/gu, " ").trim().slice(0, 1000).toWellFormed();
    if (note) await addNote(sql, fleetId, incidentId, contactName, `By SMS: ${note}`);
    return null;
  }

  const waiting = sent.filter((one) => one.waiting);
  const meant = yes[1] ? sent.filter(({ code }) => code === yes[1]) : waiting.length > 0 ? waiting : sent.slice(0, 1);
  if (meant.length !== 1) {
    const choices = (waiting.length > 0 ? waiting : sent).slice(0, LISTED)
      .map(({ code, name }) => `OK ${code} for ${name.slice(0, 30)}`);
    return `Not acknowledged yet. Reply ${choices.join(", or ")}.`;
  }
  const [{ messageId, name, waiting: wasWaiting }] = meant;
  const by = await acknowledgeMessage(sql, messageId, "by SMS");
  return fitSms(name, (name) => [{ text: wasWaiting ? `Acknowledged: ${name}` : `${name}: already taken by ${by}` }]);
}

/** Newest first. */
async function recentTexts(sql: Sql, phone: string): Promise<Sent[]> {
  return await sql<Sent[]>`
    select * from (
      select distinct on (m.incident_id) m.id as message_id, m.number, m.incident_id, i.fleet_id, m.contact_name,
        (i.number % 1000)::text as code, case when i.kind = 'drill' then 'the drill' else t.name end as name,
        case when i.kind = 'drill' then m.confirmed_at is null and m.expires_at > now() else i.state = 'open' end as waiting
      from messages m join incidents i on i.id = m.incident_id left join trackers t on t.id = i.tracker_id
      where m.channel = 'sms' and m.address = ${phone} and m.created_at > now() - interval '48 hours'
        and m.attempts > 0 and m.contact_id is not null and i.kind in ('panic', 'drill')
      order by m.incident_id, m.number desc
    ) latest order by number desc`;
}
