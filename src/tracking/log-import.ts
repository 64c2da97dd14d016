/** The log of fixes that our firmware keeps on its drive. */
import { z } from "zod";
import type { Sql } from "../db/connection.ts";
import { rowsOf } from "../db/rows.ts";
import { quoted, readSheet, type Row } from "../spreadsheet.ts";
import { AGE_TOLERANCE_MS } from "./positions.ts";

export interface LogImport {
  imported: number;
  duplicates: number;
  skipped: { row: number; message: string }[];
}

interface LoggedFix {
  fixedAt: Date;
  lat: number;
  lon: number;
}

const HEADINGS = { time: ["time"], lat: ["lat", "latitude"], lon: ["lon", "lng", "longitude"] };
const Time = z.iso.datetime({ offset: true });
/** A receiver that has missed a week rollover is twenty years behind. */
const EARLIEST = new Date("2015-01-01T00:00:00Z");
const DAY_MS = 86_400_000;
const ROWS_PER_STATEMENT = 10_000;

/**
 * Adds the fixes to the tracker's history, apart from those that came by radio or with an earlier import. A power cut
 * can tear a row, so a bad one costs only itself. The marker stays where it is, and nobody is alerted.
 */
export async function importLog(sql: Sql, trackerId: string, bytes: Uint8Array, now: Date): Promise<LogImport> {
  const { rows } = readSheet(bytes, { headings: HEADINGS, required: ["time", "lat", "lon"] });
  const fixes: LoggedFix[] = [];
  const skipped: LogImport["skipped"] = [];
  for (const row of rows) {
    const fix = readFix(row, now);
    if (typeof fix === "string") skipped.push({ row: row.number, message: fix });
    else fixes.push(fix);
  }
  // The firmware ends every row, and a torn longitude would still be a number.
  const unfinished = rows.length > skipped.length && bytes.at(-1)! > 0x20 &&
    rows.at(-1)!.number !== skipped.at(-1)?.row;
  if (unfinished && !/[.,]\d{6}$/.test(rows.at(-1)!.cells.lon)) {
    fixes.pop();
    skipped.push({ row: rows.at(-1)!.number, message: "The file ends in the middle of this row" });
  }

  const months = new Map(fixes.map(({ fixedAt }) => [fixedAt.toISOString().slice(0, 7), fixedAt]));
  for (const moment of months.values()) await sql`select ensure_partitions(${moment})`;
  let imported = 0;
  for (let start = 0; start < fixes.length; start += ROWS_PER_STATEMENT) {
    imported += await saveUnknown(sql, trackerId, fixes.slice(start, start + ROWS_PER_STATEMENT));
  }
  return { imported, duplicates: fixes.length - imported, skipped };
}

/** Or why it is not one. */
function readFix({ cells, overlong }: Row<keyof typeof HEADINGS>, now: Date): LoggedFix | string {
  if (overlong) return "The row has more cells than the header";
  if (!Time.validate(cells.time)) {
    return `${quoted(cells.time)} is not a time with its zone, such as 2026-03-14T09:00:00Z`;
  }
  const fixedAt = new Date(cells.time);
  if (fixedAt < EARLIEST || fixedAt.getTime() > now.getTime() + DAY_MS) {
    return `The date of ${cells.time} cannot be right`;
  }
  const [lat, lon] = [cells.lat, cells.lon].map((cell) =>
    /^[-+]?\d+([.,]\d+)?$/.test(cell) ? +cell.replace(",", ".") : NaN
  );
  if (Math.abs(lat) <= 90 && Math.abs(lon) <= 180 && (lat !== 0 || lon !== 0)) return { fixedAt, lat, lon };
  return `${quoted(cells.lat)} and ${quoted(cells.lon)} are not a position`;
}

/** A fix that came by radio is dated by its arrival, a little after the receiver's own time. */
async function saveUnknown(sql: Sql, trackerId: string, fixes: LoggedFix[]): Promise<number> {
  const tolerance = sql`${AGE_TOLERANCE_MS} * interval '1 millisecond'`;
  const { count } = await sql`
    insert into positions (tracker_id, fixed_at, lat, lon, imported)
    select ${trackerId}, f.*, true from ${
    rowsOf(sql, "f", fixes, { fixedAt: "timestamptz", lat: "float8", lon: "float8" })
  }
    left join lateral (
      select true as known from positions p
      where p.tracker_id = ${trackerId} and p.lat = f.lat and p.lon = f.lon
        and p.fixed_at between f.fixed_at - ${tolerance} and f.fixed_at + ${tolerance}
      limit 1
    ) stored on true
    where stored.known is null
    on conflict do nothing`;
  return count;
}
