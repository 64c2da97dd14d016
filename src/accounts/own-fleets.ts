import type { Fragment, Queryable } from "../db/connection.ts";

/** A query for the fleets that an administrator owns, which are the operator's to watch over. */
export function ownFleets(sql: Queryable): Fragment {
  return sql`select fleet_id from memberships m join users u on u.id = m.user_id where u.is_admin and m.role = 'owner'`;
}
