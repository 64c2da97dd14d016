import { announce } from "../db/changes.ts";
import { outlastDeadlocks, type Queryable, type Sql } from "../db/connection.ts";
import { Refusal } from "../errors.ts";
import { beginErasing, thinOut } from "./erasure.ts";

/** Deletes a fleet with all that it has. Its members keep their accounts. */
export async function deleteFleet(sql: Sql, fleetId: string, typedName: string): Promise<void> {
  const [fleet] = await sql<{ name: string }[]>`select name from fleets where id = ${fleetId}`;
  if (!fleet) throw new Refusal("missing", "There is no such fleet.");
  if (typedName.normalize() !== fleet.name.normalize()) {
    throw new Refusal("invalid", `Type the fleet's name, ${fleet.name}, to confirm.`, "name");
  }
  await refuseDuringPanic(sql, fleetId);
  await thinOut(sql, { fleetId });
  await outlastDeadlocks(sql, async (tx) => {
    // In the order in which ingest locks them. With both held, no press can slip in after the check.
    await tx`select from trackers where fleet_id = ${fleetId} order by id for update`;
    await tx`select from fleets where id = ${fleetId} for update`;
    await refuseDuringPanic(tx, fleetId);
    await tx`delete from frame_times where network_id in (select id from networks where fleet_id = ${fleetId})`;
    await tx`delete from fleets where id = ${fleetId}`;
    // The first closes its feeds, and the second makes its live streams find that nobody may watch them.
    await announce(tx, { topic: "feeds", fleetId }, { topic: "networks", fleetId });
  });
  await beginErasing(sql);
}

async function refuseDuringPanic(sql: Queryable, fleetId: string): Promise<void> {
  const { length } = await sql`
    select from incidents where fleet_id = ${fleetId} and kind = 'panic' and state <> 'resolved' limit 1`;
  if (length > 0) throw new Refusal("conflict", "This fleet has a panic that is not resolved: resolve it first.");
}
