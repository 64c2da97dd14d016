import type { Change } from "../db/changes.ts";
import type { Queryable } from "../db/connection.ts";
import { rowsOf } from "../db/rows.ts";
import { enqueueMessages } from "./outbox.ts";
import { wordPanic } from "./wording.ts";

/** One frame with the panic flag set. */
export interface Press {
  fleetId: string;
  trackerId: string;
  trackerName: string;
  receivedAt: Date;
  pressNumber: number | null;
  /** When the tracker sent the flag clear, after its previous frame with the flag set. */
  calmAt: Date | null;
  /** The frame's own fix, else the last known one. */
  position: { lat: number; lon: number; fixedAt: Date; mayBeOlder?: boolean } | null;
  hasOwnFix: boolean;
  batteryVolts: number | null;
  batteryPercent: number | null;
}

/** The span of frames that an incident has gathered. */
interface Span {
  id: string;
  trackerId: string;
  pressNumber: number | null;
  pressedAt: Date;
  lastFrameAt: Date;
  resolved?: boolean;
}

/** Press numbers wrap and can be reset, so after this much silence the same number is a new press. */
const NUMBERED_GAP_MS = 60 * 60_000;
const UNNUMBERED_GAP_MS = 10 * 60_000;

/** Opens an incident, with its messages, for each new press. Takes presses oldest first, of locked trackers. */
export async function raiseIncidents(tx: Queryable, presses: Press[], publicUrl: string, now: Date): Promise<Change[]> {
  if (presses.length === 0) return [];
  const spans = Map.groupBy(await nearbySpans(tx, presses), (span) => span.trackerId);
  const opened: { span: Span; press: Press }[] = [];
  const repeats: { span: Span; press: Press }[] = [];
  for (const press of presses) {
    const { trackerId, pressNumber, receivedAt } = press;
    const known = spans.get(trackerId) ?? [];
    const span = findRepeated(press, known);
    if (span) {
      if (receivedAt < span.pressedAt) span.pressedAt = receivedAt;
      if (receivedAt > span.lastFrameAt) span.lastFrameAt = receivedAt;
      repeats.push({ span, press });
    } else {
      const span = { id: crypto.randomUUID(), trackerId, pressNumber, pressedAt: receivedAt, lastFrameAt: receivedAt };
      spans.set(trackerId, [...known, span]);
      opened.push({ span, press });
    }
  }
  await saveFrames(tx, [...opened, ...repeats]);
  await enqueueMessages(
    tx,
    opened.map(({ span, press }) => ({
      incidentId: span.id,
      fleetId: press.fleetId,
      ...wordPanic(press, `${publicUrl}/incidents/${span.id}`, now),
    })),
  );
  return [...new Set(presses.map((press) => press.fleetId))]
    .flatMap((fleetId) => [{ topic: "outbox", fleetId }, { topic: "incidents", fleetId }]);
}

/** Frames arrive in any order, so a frame may belong to the incident just before its time or just after it. */
function findRepeated(press: Press, spans: Span[]): Span | undefined {
  const ordered = spans.toSorted((a, b) => a.pressedAt.getTime() - b.pressedAt.getTime());
  const before = ordered.findLast((span) => span.pressedAt <= press.receivedAt);
  const after = ordered.find((span) => span.pressedAt > press.receivedAt);
  if (before && isSamePress(press, before, before.lastFrameAt, press.receivedAt)) return before;
  if (after && isSamePress(press, after, press.receivedAt, after.pressedAt)) return after;
}

function isSamePress({ pressNumber, calmAt }: Press, span: Span, gapStart: Date, gapEnd: Date): boolean {
  const gapMs = gapEnd.getTime() - gapStart.getTime();
  if (pressNumber !== span.pressNumber) return false;
  const cleared = calmAt !== null && calmAt >= gapStart && calmAt <= gapEnd;
  if (pressNumber === null) return gapMs <= UNNUMBERED_GAP_MS && !cleared;
  // A number that comes back after the flag was clear may be from a tracker that has lost count.
  return cleared ? gapMs <= UNNUMBERED_GAP_MS && !span.resolved : gapMs <= NUMBERED_GAP_MS;
}

async function nearbySpans(tx: Queryable, presses: Press[]): Promise<Span[]> {
  const since = new Date(presses[0].receivedAt.getTime() - NUMBERED_GAP_MS);
  return await tx<Span[]>`
    select id, tracker_id, press_number, pressed_at, last_frame_at, state = 'resolved' as resolved from incidents
    where tracker_id = any(${presses.map((press) => press.trackerId)}::bigint[])
      and kind = 'panic' and last_frame_at >= ${since}
    order by number`;
}

/** Inserts new incidents and brings repeated ones up to date. An incident keeps the newest fix of its frames. */
async function saveFrames(tx: Queryable, frames: { span: Span; press: Press }[]): Promise<void> {
  const rows = [...Map.groupBy(frames, ({ span }) => span)].map(([span, all]) => {
    const positions = all.flatMap(({ press }) => press.position ?? []);
    const newest = positions.toSorted((a, b) => a.fixedAt.getTime() - b.fixedAt.getTime()).at(-1);
    return { ...newest, ...span, fleetId: all[0].press.fleetId, frames: all.length };
  });
  const incidents = rowsOf(tx, "s", rows, {
    id: "uuid",
    fleetId: "uuid",
    trackerId: "bigint",
    pressNumber: "int",
    pressedAt: "timestamptz",
    lastFrameAt: "timestamptz",
    frames: "int",
    fixedAt: "timestamptz",
    lat: "float8",
    lon: "float8",
  });
  await tx`
    insert into incidents as i (
      id, fleet_id, tracker_id, press_number, pressed_at, last_frame_at, frame_count, fixed_at, lat, lon, kind
    )
    select *, 'panic' from ${incidents}
    on conflict (id) do update set
      pressed_at = excluded.pressed_at,
      last_frame_at = excluded.last_frame_at,
      frame_count = i.frame_count + excluded.frame_count,
      fixed_at = greatest(i.fixed_at, excluded.fixed_at),
      lat = case when excluded.fixed_at is null or excluded.fixed_at < i.fixed_at then i.lat else excluded.lat end,
      lon = case when excluded.fixed_at is null or excluded.fixed_at < i.fixed_at then i.lon else excluded.lon end`;
}
