/** The watchdogs of trackers. */
import { since } from "../alerts/times.ts";
import { type Battery, chargePercent } from "../tracking/battery.ts";
import type { Finding, Watchdog } from "./finding.ts";
import { limitOf } from "./settings.ts";

type Row<Fields> = Pick<Finding, "fleetId" | "subject" | "name" | "trackerId"> & Fields;

/** A battery's voltage wanders with load and cold, so it is fine again only this far above its limit. */
const RECOVERY_POINTS = 15;
const DRAIN_POINTS = 30;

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
  const rows = await tx<Row<Battery & { airtimeS: number; limit: number; earlier: Battery | null }>[]>`
    select t.fleet_id, t.id::text as subject, t.id as tracker_id, t.name, t.battery_volts, t.battery_percent, t.battery_profile,
      ${limitOf(tx, "airtimeSPerDay")} as limit,
      (
        select coalesce(sum(airtime_ms), 0) / 1000 from uplinks
        where tracker_id = t.id and received_at > ${now}::timestamptz - interval '24 hours'
      ) as airtime_s,
      (
        select json_build_object('batteryVolts', battery_volts, 'batteryPercent', battery_percent) from uplinks
        where tracker_id = t.id and received_at > ${now}::timestamptz - interval '2 hours'
          and coalesce(battery_volts, battery_percent) is not null and event is null
        order by received_at limit 1
      ) as earlier
    from trackers t join fleets f on f.id = t.fleet_id where t.last_seen_at > ${now}::timestamptz - interval '24 hours'`;
  return rows.flatMap((row) => {
    const [before, after] = [row.earlier && chargePercent({ ...row, ...row.earlier }), chargePercent(row)];
    const lost = before === null || after === null ? 0 : Math.round(before - after);
    if (row.airtimeS < row.limit * 0.8 && lost < DRAIN_POINTS / 2) return [];
    const signs = [
      row.airtimeS > row.limit && `It has sent for ${Math.round(row.airtimeS)} s in 24 hours.`,
      lost >= DRAIN_POINTS && `Its battery has lost ${lost} points in two hours.`,
    ].filter(Boolean);
    return { ...row, detail: signs.length > 0 ? `${signs.join(" ")} It may be stuck in alarm mode.` : null };
  });
};
