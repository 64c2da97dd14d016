import type { CodecId } from "../codecs/decode.ts";
import type { Change } from "../db/changes.ts";
import type { Fragment, Queryable } from "../db/connection.ts";
import { rowsOf } from "../db/rows.ts";
import type { Uplink } from "../networks/uplink.ts";
import type { Battery } from "./battery.ts";
import type { Report } from "./report.ts";

export type UplinkOutcome = "fix" | "no-fix" | "undecodable";

/** The newest of everything that a tracker has reported. */
export interface TrackerState extends Battery {
  devEui: string | null;
  lastSeenAt: Date | null;
  lastOutcome: UplinkOutcome | null;
  lastProblem: string | null;
  rssi: number | null;
  snr: number | null;
  gatewayCount: number | null;
  fixedAt: Date | null;
  lat: number | null;
  lon: number | null;
  batteryAt: Date | null;
  panicAt: Date | null;
  calmAt: Date | null;
}

/** A tracker that no other transaction can change until this one ends. */
export interface LockedTracker extends TrackerState {
  id: string;
  fleetId: string;
  name: string;
  codec: CodecId;
  /** This batch has a frame of its own radio, and not only a simulated one. */
  onAir?: boolean;
}

export interface Heard {
  networkId: string;
  uplink: Uplink;
}

const CLOCK_SKEW_MS = 5 * 60_000;

/**
 * The tracker of each uplink, in the same order; a device's first uplink creates it. Undefined where the network has
 * been deleted meanwhile.
 */
export async function lockTrackers(tx: Queryable, batch: Heard[]): Promise<(LockedTracker | undefined)[]> {
  const keys = batch.map(({ networkId, uplink }) => `${networkId} ${uplink.applicationId} ${uplink.deviceId}`);
  const devices = new Map(keys.map((key, index) => [key, batch[index]]));
  const found = await lockExisting(tx, devices);
  const missing = new Map([...devices].filter(([key]) => !found.has(key)));
  if (missing.size > 0) {
    await createTrackers(tx, missing);
    for (const [key, tracker] of await lockExisting(tx, missing)) found.set(key, tracker);
  }
  return keys.map((key) => found.get(key));
}

async function lockExisting(tx: Queryable, devices: Map<string, Heard>): Promise<Map<string, LockedTracker>> {
  const keys = [...devices.keys()];
  const rows = await tx<(LockedTracker & { index: number })[]>`
    select d.index, t.id, t.fleet_id, t.name, coalesce(t.codec, n.default_codec) as codec, t.dev_eui,
      t.last_seen_at, t.last_outcome, t.last_problem, t.rssi, t.snr, t.gateway_count,
      t.fixed_at, t.lat, t.lon, t.battery_at, t.battery_volts, t.battery_percent, t.panic_at, t.calm_at
    from ${deviceRows(tx, devices)}
    join trackers t using (network_id, device_id, application_id)
    join networks n on n.id = t.network_id
    order by t.id for no key update of t`;
  return new Map(rows.map((row) => [keys[row.index], row]));
}

async function createTrackers(tx: Queryable, devices: Map<string, Heard>): Promise<void> {
  // A tracker without a network is waiting for this device: it was imported, or its network was deleted and added again.
  await tx`
    update trackers t set network_id = m.network_id, application_id = m.application_id, device_id = m.device_id
    from (
      with d as (
        select d.*, n.fleet_id from ${deviceRows(tx, devices)} join networks n on n.id = d.network_id
      ), matches as (
        select d.*, o.id, 1 as rank from d join trackers o using (fleet_id, device_id, application_id)
        where o.network_id is null and (o.dev_eui = d.dev_eui) is not false
        union all
        select d.*, o.id, 2 from d join trackers o using (fleet_id, dev_eui)
        where o.network_id is null
        union all
        select d.*, o.id, 3 from d join trackers o using (fleet_id, device_id)
        where o.network_id is null and o.application_id = '' and d.dev_eui is null
      )
      select distinct on (index) * from matches order by index, rank, id
    ) m
    where t.id = m.id and t.network_id is null`;
  await tx`
    insert into trackers (fleet_id, network_id, application_id, device_id, name)
    select n.fleet_id, n.id, d.application_id, d.device_id, d.device_id
    from ${deviceRows(tx, devices)} join networks n on n.id = d.network_id
    order by d.index
    on conflict do nothing`;
}

function deviceRows(tx: Queryable, devices: Map<string, Heard>): Fragment {
  const rows = [...devices.values()].map(({ networkId, uplink: { applicationId, deviceId, devEui } }, index) => (
    { index, networkId, applicationId, deviceId, devEui }
  ));
  return rowsOf(tx, "d", rows, {
    index: "int",
    networkId: "uuid",
    applicationId: "text",
    deviceId: "text",
    devEui: "text",
  });
}

/**
 * Follows each tracker's panic flag through the reports, oldest first. Gives the reports that have it set, each with
 * the time when the flag had gone clear after the one before.
 */
export function followPanicFlags(reports: Report[]): Map<Report, Date | null> {
  const presses = new Map<Report, Date | null>();
  for (const report of reports) {
    const { tracker, reading: { panic }, uplink: { receivedAt } } = report;
    if (panic) presses.set(report, tracker.calmAt);
    if (panic === undefined || (tracker.panicAt && receivedAt < tracker.panicAt)) continue;
    const calmBefore = tracker.calmAt !== null && tracker.calmAt <= receivedAt;
    if (panic) tracker.panicAt = receivedAt;
    if (panic && calmBefore) tracker.calmAt = null;
    if (!panic && !calmBefore) tracker.calmAt = receivedAt;
  }
  return presses;
}

/**
 * Moves the state of each report's tracker forward, in memory and in the database. One that we registered keeps the EUI
 * that proves which device is ours, and its keys are erased once it is on the air.
 */
export async function advanceTrackers(tx: Queryable, reports: Report[], now: Date): Promise<Change[]> {
  for (const report of reports) advance(report, now);
  const trackers = [...new Set(reports.map((report) => report.tracker))];
  const states = rowsOf(tx, "s", trackers, {
    id: "bigint",
    devEui: "text",
    lastSeenAt: "timestamptz",
    lastOutcome: "text",
    lastProblem: "text",
    rssi: "float8",
    snr: "float8",
    gatewayCount: "int",
    fixedAt: "timestamptz",
    lat: "float8",
    lon: "float8",
    batteryAt: "timestamptz",
    batteryVolts: "float8",
    batteryPercent: "float8",
    panicAt: "timestamptz",
    calmAt: "timestamptz",
    onAir: "boolean",
  });
  await tx`
    update trackers t set
      dev_eui = case when t.board is null then s.dev_eui else t.dev_eui end, last_seen_at = s.last_seen_at, last_outcome = s.last_outcome, last_problem = s.last_problem,
      rssi = s.rssi, snr = s.snr, gateway_count = s.gateway_count, fixed_at = s.fixed_at, lat = s.lat, lon = s.lon,
      battery_at = s.battery_at, battery_volts = s.battery_volts, battery_percent = s.battery_percent,
      panic_at = s.panic_at, calm_at = s.calm_at, sealed_config = case when s.on_air then null else t.sealed_config end
    from ${states} where t.id = s.id`;
  return [...Map.groupBy(trackers, (tracker) => tracker.fleetId)]
    .map(([fleetId, moved]) => ({ topic: "trackers", fleetId, ids: moved.map((tracker) => tracker.id) }));
}

function advance({ tracker, uplink, reading, positions, problem }: Report, now: Date): void {
  const { receivedAt } = uplink;
  tracker.onAir ||= !uplink.simulated;
  if (supersedes(receivedAt, tracker.lastSeenAt, now)) {
    const best = uplink.receptions.toSorted((a, b) => (b.rssi ?? -Infinity) - (a.rssi ?? -Infinity)).at(0);
    tracker.devEui = uplink.devEui ?? tracker.devEui;
    tracker.lastSeenAt = receivedAt;
    tracker.lastOutcome = problem ? "undecodable" : reading.fixes.length > 0 ? "fix" : "no-fix";
    tracker.lastProblem = problem ?? null;
    tracker.rssi = best?.rssi ?? null;
    tracker.snr = best?.snr ?? null;
    tracker.gatewayCount = new Set(uplink.receptions.map((reception) => reception.gatewayId)).size;
  }
  const position = positions.at(-1);
  if (position && supersedes(position.fixedAt, tracker.fixedAt, now)) {
    tracker.fixedAt = position.fixedAt;
    tracker.lat = position.lat;
    tracker.lon = position.lon;
  }
  const hasBattery = reading.batteryVolts !== undefined || reading.batteryPercent !== undefined;
  if (hasBattery && supersedes(receivedAt, tracker.batteryAt, now)) {
    tracker.batteryAt = receivedAt;
    tracker.batteryVolts = reading.batteryVolts ?? null;
    tracker.batteryPercent = reading.batteryPercent ?? null;
  }
}

/** State moves only forward in time, except that something dated in the future must not mask what really follows. */
function supersedes(incoming: Date, current: Date | null, now: Date): boolean {
  if (current === null || incoming.getTime() >= current.getTime()) return true;
  const horizon = now.getTime() + CLOCK_SKEW_MS;
  return current.getTime() > horizon && incoming.getTime() <= horizon;
}
