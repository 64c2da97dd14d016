/** A network's session on its broker, which queues messages for ever unless it is ended. */
import type { Vault } from "../../accounts/vault.ts";
import type { Sql } from "../../db/connection.ts";
import { log } from "../../log.ts";
import { isTrusted } from "../../outbound/trust.ts";
import { visitBroker } from "../broker.ts";
import type { FeedSettings } from "../networks.ts";

type Abandoned = Pick<FeedSettings, "id" | "name" | "username" | "sealedApiKey" | "caCertificate"> & {
  url: string;
  trusted: boolean;
  overdue: boolean;
};

const KEEP_TRYING = "7 days";

export function hasSession({ kind, mqttUrl }: Pick<FeedSettings, "kind" | "mqttUrl">): boolean {
  return kind === "chirpstack" && mqttUrl !== null;
}

/** The same on every node, and within the 23 characters that every broker takes. */
export function clientIdOf(networkId: string): string {
  return `fobwatch-${networkId.replaceAll("-", "").slice(-14)}`;
}

/** It is ended after a pause, in which every node lets go of it. */
export async function abandonSession(sql: Sql, network: FeedSettings): Promise<void> {
  const { id, name, mqttUrl, username, sealedApiKey, caCertificate } = network;
  await sql`
    insert into abandoned_sessions (network_id, name, mqtt_url, username, sealed_api_key, ca_certificate, trusted, due_at)
    values (${id}, ${name}, ${mqttUrl}, ${username}, ${sealedApiKey}, ${caCertificate},
      ${isTrusted(network, "mqttUrl")}, now() + interval '1 second')
    on conflict (network_id) do update set due_at = excluded.due_at`;
}

/** A connection that asks for a clean session ends the old one. Tries again after as long as it has tried so far. */
export async function endAbandonedSessions(sql: Sql, vault: Vault): Promise<void> {
  const due = await sql<Abandoned[]>`
    with revived as (
      delete from abandoned_sessions where network_id in (select id from networks where mqtt_url is not null)
      returning network_id
    )
    update abandoned_sessions set due_at = now() + least(now() - abandoned_at, interval '1 hour')
    where due_at <= now() and network_id not in (select network_id from revived)
    returning network_id as id, name, mqtt_url as url, username, sealed_api_key, ca_certificate, trusted,
      abandoned_at < now() - ${KEEP_TRYING}::interval as overdue`;
  await Promise.all(due.map(async ({ id, name, sealedApiKey, overdue, ...broker }) => {
    const clientId = clientIdOf(id);
    const password = sealedApiKey && vault.open(sealedApiKey);
    const problem = await visitBroker({ ...broker, kind: "chirpstack", password }, { clientId });
    if (problem && !overdue) return;
    if (problem) {
      log(`Network "${name}": remove the session ${clientId} on its broker, since Fobwatch cannot. ${problem}`);
    }
    await sql`delete from abandoned_sessions where network_id = ${id}`;
  }));
}
