import type { Sql } from "../../db/connection.ts";

export const RENEW_EVERY_MS = 2000;
const LEASE_MS = 4 * RENEW_EVERY_MS;

/**
 * Which brokers' sessions are this node's to use. A network has one session, so that its queue outlives any node, and a
 * broker drops a session's connection when a second one comes.
 */
export class Leases {
  /** Of this run, not of its data folder, which may have been copied. */
  readonly #holder = crypto.randomUUID();
  /** The holder that each held network is saved under. */
  #held = new Map<string, string>();
  #renewedAtMs = -Infinity;

  /** Another node may have taken over without this one hearing of it. */
  get inDoubt(): boolean {
    return performance.now() - this.#renewedAtMs > LEASE_MS;
  }

  heldAs(networkId: string): string | null {
    return this.#held.get(networkId) ?? null;
  }

  /** Takes up a lease of the last run, without waiting for it to run out. */
  inherit(networkId: string, holder: string): void {
    this.#held.set(networkId, holder);
  }

  /** Also takes every lease that has run out. Those of `failing` networks are left to, so that another node can try. */
  async renew(sql: Sql, failing: string[]): Promise<void> {
    const ours = [...new Set([this.#holder, ...this.#held.values()])];
    const rows = await sql<{ id: string }[]>`
      update network_recovery r set holder = ${this.#holder}, held_until = case
        when n.id = any(${failing}::uuid[]) then held_until else now() + ${LEASE_MS} * interval '1 ms' end
      from networks n
      where n.id = r.network_id and n.kind = 'chirpstack' and n.mqtt_url is not null
        and (holder = any(${ours}::uuid[]) or held_until <= now())
      returning n.id`;
    this.#held = new Map(rows.map(({ id }) => [id, this.#holder]));
    this.#renewedAtMs = performance.now();
  }

  async release(sql: Sql): Promise<void> {
    if (this.#held.size > 0) await sql`update network_recovery set held_until = now() where holder = ${this.#holder}`;
  }
}
