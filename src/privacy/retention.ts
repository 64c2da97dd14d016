import type { Sql } from "../db/connection.ts";

export function startRetention(_sql: Sql): AsyncDisposable {
  return new AsyncDisposableStack();
}
