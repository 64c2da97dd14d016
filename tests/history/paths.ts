/** Made-up journeys, in minutes and metres. */
import type { Sql } from "../../src/db/connection.ts";
import { SQUARE } from "../support/uplinks.ts";

const M_PER_DEGREE = 111_195;

export function placeAt(northM: number, eastM = 0, { lat, lon } = SQUARE) {
  const east = lon + eastM / M_PER_DEGREE / Math.cos(lat * Math.PI / 180);
  return { lat: lat + northM / M_PER_DEGREE, lon: east > 180 ? east - 360 : east };
}

export async function storeFixes(sql: Sql, trackerId: string, fixes: { atMs: number; lat: number; lon: number }[]) {
  const rows = fixes.map(({ atMs, ...fix }) => (
    { tracker_id: trackerId, fixed_at: new Date(atMs), suspect: false, ...fix }
  ));
  for (const { fixed_at } of [rows[0], rows.at(-1)!]) await sql`select ensure_partitions(${fixed_at})`;
  await sql`insert into positions ${sql(rows)}`;
}

/** A fix every 5 s from `start`, with a few metres of noise: 100 minutes of winding road, then 20 parked, over and over. */
export async function storeLongDrive(sql: Sql, trackerId: string, start: Date, fixes: number) {
  await sql`
    select ensure_partitions(${start}::timestamptz + days * interval '1 day')
    from generate_series(0, ${Math.ceil(fixes / 17_280)}::int) days`;
  await sql`
    insert into positions (tracker_id, fixed_at, lat, lon)
    select ${trackerId}, ${start}::timestamptz + n * interval '5 seconds',
      61.5 + 0.5 * sin(driven / 9100) + 0.06 * sin(driven / 310) + 0.004 * sin(driven / 23) + 0.00005 * sin(n * 7.7),
      23.8 + 1.3 * cos(driven / 12700) + 0.12 * cos(driven / 270) + 0.008 * sin(driven / 31) + 0.0001 * sin(n * 5.3)
    from generate_series(0, ${
    fixes - 1
  }::int) n, lateral (select (n / 1440 * 1200 + least(n % 1440, 1200))::float8 as driven) d`;
}
