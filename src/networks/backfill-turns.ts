/** Nodes take turns at reading a network's storage, under a lease that runs out if its holder dies. */
import { announce } from "../db/changes.ts";
import type { Queryable, Sql } from "../db/connection.ts";
import { judgeGaps } from "./gaps.ts";
import type { StorageRecord } from "./storage-record.ts";

export interface Turn {
  networkId: string;
  fleetId: string;
  name: string;
  leaseId: string;
  /** The key's, if known. */
  rights: string[] | null;
  record: StorageRecord;
}

export const LEASE_MS = 6000;
const READ_EVERY_MS = 60_000;
const SOONEST_MS = 2000;
/** At once, for a fleet with quotas, whose storage may never stop answering. */
const GUEST_TURNS = 1;

export async function claimTurns(sql: Sql, most: number): Promise<Turn[]> {
  // `due_at` moves away now, so that a request for another read during this one is not overwritten at its end.
  const rows = await sql<(Omit<Turn, "record"> & StorageRecord)[]>`
    with line as (
      select n.id, n.fleet_id,
        row_number() over (partition by n.fleet_id order by leased_until > now() desc nulls last, due_at) as place
      from network_recovery r join networks n on n.id = r.network_id
      where n.kind = 'ttn' and (leased_until is not null or due_at <= now())
    )
    update network_recovery r
    set lease_id = gen_random_uuid(), leased_until = now() + ${LEASE_MS} * interval '1 ms', due_at = 'infinity'
    from networks n
    where n.id = r.network_id and r.network_id in (
      select network_id from network_recovery where coalesce(leased_until, due_at) <= now()
        and network_id in (select id from line where place <= ${GUEST_TURNS} or not has_quotas(fleet_id))
      order by due_at limit ${most} for update skip locked
    )
    returning r.network_id, n.fleet_id, n.name, r.lease_id, n.rights,
      r.state, r.problem, r.starts_at, r.read_at, r.watermark, r.on_since, r.on_until, r.expired_before`;
  return rows.map(({ networkId, fleetId, name, leaseId, rights, ...record }) => (
    { networkId, fleetId, name, leaseId, rights, record }
  ));
}

/** 0 lets another node, or the next start, take over at once. */
export async function extendLeases(sql: Sql, turns: Turn[], byMs = LEASE_MS): Promise<void> {
  if (turns.length === 0) return;
  await sql`
    update network_recovery set leased_until = now() + ${byMs} * interval '1 ms'
    where lease_id = any(${turns.map((turn) => turn.leaseId)}::uuid[])`;
}

/**
 * Saves what a turn found, unless its lease has gone to another. The next comes after half the time since the last gap
 * ended, which catches what the storage writes late, and within a minute; but never before `restMs`.
 */
export async function finishTurn(sql: Sql, turn: Turn, record: StorageRecord, restMs: number): Promise<void> {
  const { networkId, fleetId, leaseId } = turn;
  await sql.begin(async (tx) => {
    const [{ sinceGapMs }] = await tx<{ sinceGapMs: number | null }[]>`
      select extract(epoch from now() - max(coalesce(ended_at, started_at)))::float8 * 1000 as since_gap_ms
      from network_gaps where network_id = ${networkId}`;
    const waitMs = Math.max(restMs, SOONEST_MS, Math.min((sinceGapMs ?? Infinity) / 2, READ_EVERY_MS));
    const { count } = await tx`
      update network_recovery set
        lease_id = null, leased_until = null, due_at = least(due_at, now() + ${waitMs} * interval '1 ms'),
        state = ${record.state}, problem = ${record.problem}, read_at = ${record.readAt},
        watermark = ${record.watermark}, on_since = ${record.onSince}, on_until = ${record.onUntil},
        expired_before = ${record.expiredBefore}
      where network_id = ${networkId} and lease_id = ${leaseId}`;
    if (count === 0) return;
    await judgeGaps(tx, networkId, record);
    await announce(tx, { topic: "networks", fleetId });
  });
}

export async function requestBackfill(sql: Queryable, networkId: string): Promise<void> {
  await sql`update network_recovery set due_at = now() where network_id = ${networkId}`;
}

/** For a start. A lease is then most likely this node's own from before a crash, and a read too many does no harm. */
export async function requestEveryBackfill(sql: Sql): Promise<void> {
  await sql`update network_recovery set due_at = now(), lease_id = null, leased_until = null`;
}

/** For a network that is new, or now leads to another application: its past is none of ours. */
export async function startAfresh(tx: Queryable, networkId: string): Promise<void> {
  await tx`delete from network_recovery where network_id = ${networkId}`;
  await tx`insert into network_recovery (network_id) values (${networkId})`;
  await tx`
    update network_gaps set ended_at = greatest(started_at, now()) where network_id = ${networkId} and ended_at is null`;
}
