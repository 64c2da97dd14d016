import { requestBackfill } from "../../src/networks/backfill-turns.ts";
import { eventually } from "./eventually.ts";
import type { Fobwatch } from "./fobwatch.ts";

/** Has the network's storage read from start to end, without waiting for the timer. Gives the network as it then is. */
export async function backfill({ services, api, network }: Fobwatch) {
  const { sql } = services();
  await requestBackfill(sql, network.id);
  const isDone = () =>
    sql`select from network_recovery where network_id = ${network.id} and due_at > now() and lease_id is null`;
  await eventually(async () => (await isDone())[0]);
  return await api.get(`/networks/${network.id}`);
}

/** As if the network had been added this long ago. */
export async function backdate({ services }: Fobwatch, startsAt: Date) {
  await services().sql`
    update network_recovery set starts_at = ${startsAt}, lease_id = null, leased_until = null, due_at = now(),
      read_at = null, watermark = null`;
}
