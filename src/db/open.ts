import type { Config } from "../config.ts";
import { isDataDirInUse, lockDataDir } from "../data-dir.ts";
import { OperatorError } from "../errors.ts";
import { connect, type Sql } from "./connection.ts";
import { findEmbeddedPostgres, hasEmbeddedPostgres, startEmbeddedPostgres } from "./embedded.ts";
import { migrate } from "./migrate.ts";

/** Opens this installation's database for a command, whether the server is running or not. */
export async function openDatabase(
  { databaseUrl, dataDir }: Pick<Config, "databaseUrl" | "dataDir">,
): Promise<AsyncDisposable & { sql: Sql }> {
  await using parts = new AsyncDisposableStack();
  const sql = parts.use(await connect(databaseUrl ?? await reachEmbedded(dataDir, parts), 0));
  await migrate(sql);
  return Object.assign(parts.move(), { sql });
}

async function reachEmbedded(dataDir: string, parts: AsyncDisposableStack): Promise<string> {
  if (!hasEmbeddedPostgres(dataDir)) {
    throw new OperatorError(
      `There is no database in ${dataDir}: set FOBWATCH_DATA_DIR or FOBWATCH_DATABASE_URL as it is for the server.`,
    );
  }
  try {
    if (await isDataDirInUse(dataDir)) return await findEmbeddedPostgres(dataDir);
  } catch (cause) {
    if (!(cause instanceof Deno.errors.PermissionDenied)) throw cause;
    throw new OperatorError(`Cannot read ${dataDir}: run this as the user who runs the server.`, { cause });
  }
  parts.use(await lockDataDir(dataDir));
  return parts.use(await startEmbeddedPostgres(dataDir)).url;
}
