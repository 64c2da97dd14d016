import { announce } from "../db/changes.ts";
import type { Queryable, Sql } from "../db/connection.ts";
import { Refusal } from "../errors.ts";

/** Someone may be waiting for help. Nothing that silences their tracker or drops its messages is done meanwhile. */
export async function refuseIfAlerting(sql: Queryable, fleetId: string, trackerId: string): Promise<void> {
  const { length } = await sql`
    select from incidents where fleet_id = ${fleetId} and tracker_id = ${trackerId} and kind = 'panic'
      and state <> 'resolved' limit 1`;
  if (length > 0) throw new Refusal("conflict", "This tracker has an incident that is not resolved: resolve it first.");
}

/** Deletes a tracker with its incidents and its whole history. If it is heard again, it starts as a new one. */
export function deleteTracker(sql: Sql, fleetId: string, id: string): Promise<void> {
  return sql.begin(async (tx) => {
    const { length } = await tx`select from trackers where fleet_id = ${fleetId} and id = ${id} for update`;
    if (length === 0) throw new Refusal("missing", "There is no such tracker.");
    await refuseIfAlerting(tx, fleetId, id);
    await tx`delete from trackers where id = ${id}`;
    await tx`delete from uplinks where tracker_id = ${id}`;
    await tx`delete from positions where tracker_id = ${id}`;
    await announce(tx, { topic: "trackers", fleetId, ids: [id] }, { topic: "incidents", fleetId });
  });
}
