import type { Queryable, Sql } from "../db/connection.ts";
import { type Page, type PageQuery, toPage } from "../db/page.ts";
import { rowsOf } from "../db/rows.ts";
import type { Report } from "./report.ts";

export interface StoredUplink {
  receivedAt: Date;
  fCnt: number;
  fPort: number | null;
  hex: string | null;
  decoded: Record<string, unknown> | null;
  problem: string | null;
  simulated: boolean;
  frequencyHz: number | null;
  spreadingFactor: number | null;
  airtimeMs: number | null;
  receptions: { gatewayId: string; rssi: number | null; snr: number | null }[];
}

/** Makes sure that every uplink and position of the reports has a partition to go to. */
export async function ensurePartitions(tx: Queryable, reports: Report[]): Promise<void> {
  const months = new Map<number, Date>();
  const include = (time: Date): unknown => months.set(time.getUTCFullYear() * 12 + time.getUTCMonth(), time);
  for (const { uplink, positions } of reports) {
    include(uplink.receivedAt);
    for (const { fixedAt } of positions) include(fixedAt);
  }
  await tx`select ensure_partitions(moment) from unnest(${[...months.values()]}::timestamptz[]) moment`;
}

/** Stores the raw uplinks, and returns the reports that were not duplicates. */
export async function saveUplinks(tx: Queryable, reports: Report[]): Promise<Report[]> {
  const rows = reports.map(({ tracker, uplink, reading, problem }) => ({
    ...uplink,
    batteryVolts: reading.batteryVolts,
    batteryPercent: reading.batteryPercent,
    trackerId: tracker.id,
    decoded: uplink.decoded && JSON.stringify(uplink.decoded),
    receptions: JSON.stringify(uplink.receptions.map(({ gatewayId, rssi, snr }) => [gatewayId, rssi, snr])),
    problem,
  }));
  const uplinks = rowsOf(tx, "u", rows, {
    trackerId: "bigint",
    receivedAt: "timestamptz",
    fCnt: "bigint",
    receivedNs: "int",
    frequencyHz: "bigint",
    airtimeMs: "float8",
    spreadingFactor: "int",
    fPort: "int",
    simulated: "boolean",
    payload: "bytea",
    decoded: "json",
    receptions: "json",
    problem: "text",
    batteryVolts: "float8",
    batteryPercent: "float8",
  });
  const stored = await tx<{ trackerId: string; receivedAt: Date; fCnt: string; receivedNs: number }[]>`
    insert into uplinks (
      tracker_id, received_at, f_cnt, received_ns, frequency_hz, airtime_ms, spreading_factor, f_port, simulated,
      payload, decoded, receptions, problem, battery_volts, battery_percent
    )
    select * from ${uplinks}
    on conflict do nothing
    returning tracker_id, received_at, f_cnt, received_ns`;
  if (stored.length === reports.length) return reports;
  const fresh = new Set(stored.map((row) => keyOf(row.trackerId, row)));
  return reports.filter(({ tracker, uplink }) => fresh.delete(keyOf(tracker.id, uplink)));
}

function keyOf(trackerId: string, frame: { receivedAt: Date; fCnt: number | string; receivedNs: number }): string {
  return `${trackerId}_${frame.receivedAt.getTime()}_${frame.fCnt}_${frame.receivedNs}`;
}

export const UPLINK_CURSOR = /^\d{1,13}_\d{1,10}_\d{1,6}$/;

/** Newest first. */
export async function listUplinks(
  sql: Sql,
  fleetId: string,
  trackerId: string,
  { limit, cursor }: PageQuery,
): Promise<Page<StoredUplink>> {
  const [atMs, fCnt, ns] = cursor?.split("_").map(Number) ?? [];
  const rows = await sql<(StoredUplink & { cursor: string })[]>`
    select u.received_at, u.f_cnt::float8, u.f_port, upper(encode(u.payload, 'hex')) as hex, u.decoded, u.problem,
      u.simulated, u.frequency_hz::float8, u.spreading_factor, u.airtime_ms,
      array(
        select json_build_object('gatewayId', r -> 0, 'rssi', r -> 1, 'snr', r -> 2)
        from json_array_elements(u.receptions) r
      ) as receptions,
      concat_ws('_', (extract(epoch from u.received_at) * 1000)::bigint, u.f_cnt, u.received_ns) as cursor
    from uplinks u join trackers t on t.id = u.tracker_id
    where t.fleet_id = ${fleetId} and t.id = ${trackerId}
      ${cursor ? sql`and (u.received_at, u.f_cnt, u.received_ns) < (${new Date(atMs)}, ${fCnt}, ${ns})` : sql``}
    order by u.received_at desc, u.f_cnt desc, u.received_ns desc limit ${limit + 1}`;
  return toPage(rows, limit);
}
