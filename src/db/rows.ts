import postgres from "postgres";
import type { Fragment, Queryable } from "./connection.ts";

type Value = string | number | boolean | Date | Uint8Array | null | undefined;
type ColumnType = "bigint" | "int" | "float8" | "boolean" | "timestamptz" | "uuid" | "text" | "json" | "bytea";

/**
 * Objects as a table for a `from` clause, so that a batch of any size is one statement. Each key of `columns` becomes
 * a column, in snake case. The values travel as one array parameter for each column, which Postgres reads several
 * times faster than JSON.
 */
export function rowsOf<Key extends string>(
  sql: Queryable,
  alias: string,
  rows: { [Column in NoInfer<Key>]?: Value }[],
  columns: Record<Key, ColumnType>,
): Fragment {
  const parts = (Object.entries(columns) as [Key, ColumnType][]).map(([key, type]) => {
    const literal = `{${rows.map((row) => element(row[key])).join()}}`;
    return sql`${unnest(sql, literal, type)} as ${sql(postgres.fromCamel(key))}`;
  });
  return sql`(select ${parts.reduce((list, part) => sql`${list}, ${part}`)}) as ${sql(alias)}`;
}

function unnest(sql: Queryable, literal: string, type: ColumnType): Fragment {
  // Times go as milliseconds: printing and parsing dates would cost more than everything else here.
  if (type === "timestamptz") return sql`to_timestamp(unnest(${literal}::float8[]) / 1000)`;
  // The driver would encode a parameter of a JSON type a second time.
  if (type === "json") return sql`unnest(${literal}::text[])::json`;
  return sql`unnest(${literal}::${sql.unsafe(type)}[])`;
}

/** One element of an array literal. */
function element(value: Value): string | number | boolean {
  if (value === null || value === undefined) return "NULL";
  if (typeof value === "string") return `"${value.replace(/["\\]/g, "\\$&")}"`;
  if (typeof value !== "object") return value;
  return value instanceof Date ? value.getTime() : `"\\\\x${value.toHex()}"`;
}
