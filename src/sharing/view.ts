import { hashToken } from "../accounts/credentials.ts";
import type { Sql } from "../db/connection.ts";
import type { Place } from "../geo.ts";

/** All that the holder of a link may know. */
export interface SharedView {
  name: string;
  expiresAt: Date;
  position: (Place & { time: Date }) | null;
}

/** Null for a link that has expired, was revoked or never was. A fix counts by when it was taken, not when it came. */
export async function readShare(sql: Sql, token: string, now: Date): Promise<SharedView | null> {
  const [row] = await sql<(Place & { name: string; expiresAt: Date; time: Date | null })[]>`
    select s.name, s.expires_at, p.lat, p.lon, p.fixed_at as time
    from shares s left join lateral (
      select lat, lon, fixed_at from positions
      where tracker_id = s.tracker_id and fixed_at between s.starts_at and ${now} and not suspect and not imported
      order by fixed_at desc limit 1
    ) p on true
    where s.token_hash = ${hashToken(token)} and s.expires_at > ${now}`;
  if (!row) return null;
  const { name, expiresAt, lat, lon, time } = row;
  return { name, expiresAt, position: time && { lat, lon, time } };
}
