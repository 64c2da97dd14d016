/** The watchdogs of trackers. */
import { since } from "../alerts/times.ts";
import type { Queryable } from "../db/connection.ts";
import { type Battery, chargePercent } from "../tracking/battery.ts";
import type { Finding, Watchdog } from "./finding.ts";
import { limitOf } from "./settings.ts";

type Row<Fields> = Pick<Finding, "fleetId" | "subject" | "name" | "trackerId"> & Fields;

/** A battery's voltage wanders with load and cold, so it is fine again only this far above its limit. */
const RECOVERY_POINTS = 15;
const DRAIN_POINTS = 30;
const TRACKERS_PER_QUERY = 2000;

export const lowBattery: Watchdog = async (tx) => {
  const rows = await tx<Row<Battery & { limit: number }>[]>`
    select t.fleet_id, t.id::text as subject, t.id as tracker_id, t.name, t.battery_volts, t.battery_percent, t.battery_profile,
      ${limitOf(tx, "lowBatteryPercent")} as limit
    from trackers t join fleets f on f.id = t.fleet_id where t.battery_at is not null`;
  return rows.flatMap((row) => {
    const percent = chargePercent(row);
    if (percent === null || percent >= row.limit + RECOVERY_POINTS) return [];
    return {
      ...row,
      detail: percent <= row.limit ? `Its battery is at ${Math.round(percent)}%. Charge or change it.` : null,
    };
  });
};

/**
 * While a feed has a fault, and until its trackers have had time to report after it, their silence says nothing about
 * them. Nor does it while no other tracker of the network is heard either: that becomes one fault of the feed.
 */
export const silent: Watchdog = async (tx, { now, watchingSince }) => {
  const rows = await tx<Row<{ lastSeenAt: Date; blamed: boolean }>[]>`
    with feeds as materialized (
      select n.id, n.last_message_at, n.mqtt_url is null or n.status = 'connected' as up,
        (select watchdogs #>> '{rules,feed-down,enabled}' from fleets where id = n.fleet_id) is not distinct from 'false' or (
          select count(*) <= 1 from (
            select from trackers where network_id = n.id and last_seen_at is not null and silent_after_min is distinct from 0 limit 2
          ) few
        ) as alone,
        greatest(${watchingSince}::timestamptz, (
          select max(coalesce(cleared_at, 'infinity')) from incidents where kind = 'feed-down' and subject = n.id::text
        )) as well_since
      from networks n
    )
    select t.fleet_id, t.id::text as subject, t.id as tracker_id, t.name, t.last_seen_at,
      n.up and n.well_since < ${now}::timestamptz - least(s.patience, interval '1 hour')
        and t.created_at < ${now}::timestamptz - s.patience
        and (n.alone or n.last_message_at > ${now}::timestamptz - s.patience) as blamed
    from trackers t join fleets f on f.id = t.fleet_id join feeds n on n.id = t.network_id
    cross join lateral (select make_interval(mins => coalesce(t.silent_after_min, ${
    limitOf(tx, "silentAfterMin")
  }))) s(patience)
    where s.patience > '0' and t.last_seen_at < ${now}::timestamptz - s.patience`;
  return rows.map((row) => ({
    ...row,
    detail: row.blamed
      ? `Nothing has been heard from it for ${since(row.lastSeenAt, now)}. A press might not get through.`
      : null,
  }));
};

/** A tracker that is stuck in alarm mode, or searches for a fix without end, uses up its airtime and its battery. */
export const overuse: Watchdog = async (tx, { now }) => {
  const trackers = await tx<Row<Battery & { limit: number }>[]>`
    select t.fleet_id, t.id::text as subject, t.id as tracker_id, t.name, t.battery_volts, t.battery_percent, t.battery_profile,
      ${limitOf(tx, "airtimeSPerDay")} as limit
    from trackers t join fleets f on f.id = t.fleet_id where t.last_seen_at > ${now}::timestamptz - interval '24 hours'
    order by t.id`;
  const use = await measureUse(tx, trackers.map(({ subject }) => subject), now);
  return trackers.flatMap((row) => {
    const { airtimeS = 0, earlier = null } = use.get(row.subject) ?? {};
    const [before, after] = [
      earlier && chargePercent({ ...row, batteryVolts: earlier[1], batteryPercent: earlier[2] }),
      chargePercent(row),
    ];
    const lost = before === null || after === null ? 0 : Math.round(before - after);
    if (airtimeS < row.limit * 0.8 && lost < DRAIN_POINTS / 2) return [];
    const signs = [
      airtimeS > row.limit && `It has sent for ${Math.round(airtimeS)} s in 24 hours.`,
      lost >= DRAIN_POINTS && `Its battery has lost ${lost} points in two hours.`,
    ].filter(Boolean);
    return { ...row, detail: signs.length > 0 ? `${signs.join(" ")} It may be stuck in alarm mode.` : null };
  });
};

interface Use {
  trackerId: string;
  /** In the last 24 hours. */
  airtimeS: number;
  /** The first reading of the last two hours. Arrays compare by their first element, so `min` finds it. */
  earlier: [atS: number, volts: number | null, percent: number | null] | null;
}

/** Takes ids and joins nothing, so that each shard of history works out its own trackers. */
async function measureUse(tx: Queryable, trackerIds: string[], now: Date): Promise<Map<string, Use>> {
  const [dayAgo, lately] = [24, 2].map((hours) => new Date(now.getTime() - hours * 3_600_000));
  const use = new Map<string, Use>();
  for (let start = 0; start < trackerIds.length; start += TRACKERS_PER_QUERY) {
    const rows = await tx<Use[]>`
      select tracker_id, coalesce(sum(airtime_ms), 0) / 1000 as airtime_s,
        to_json(min(array[date_part('epoch', received_at - ${lately}::timestamptz)::real, battery_volts, battery_percent]) filter (
          where received_at > ${lately} and coalesce(battery_volts, battery_percent) is not null and event is null
        )) as earlier
      from uplinks
      where tracker_id = any(${
      trackerIds.slice(start, start + TRACKERS_PER_QUERY)
    }::bigint[]) and received_at > ${dayAgo}
      group by tracker_id`;
    for (const row of rows) use.set(row.trackerId, row);
  }
  return use;
}
