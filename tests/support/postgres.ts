import postgres from "postgres";
import { startEmbeddedPostgres } from "../../src/db/embedded.ts";

export async function temporaryFolder() {
  const path = await Deno.makeTempDir({ prefix: "fobwatch-test-" });
  await Deno.chmod(path, 0o711);
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}

export async function startScratchPostgres() {
  await using parts = new AsyncDisposableStack();
  const { url } = parts.use(await startEmbeddedPostgres(parts.use(await temporaryFolder()).path));
  return Object.assign(parts.move(), { url });
}

/** An empty database, with a connection to its server that survives whatever is done to the database. */
export async function createDatabase(serverUrl = Deno.env.get("FOBWATCH_TEST_DATABASE_URL")) {
  if (!serverUrl) throw new Error("Run the tests with `deno task test`, which starts their database.");
  const admin = postgres(serverUrl, { max: 1 });
  const name = `fobwatch_test_${crypto.randomUUID().slice(0, 8)}`;
  await admin`create database ${admin(name)}`;
  const url = new URL(serverUrl);
  url.pathname = name;
  return {
    url: url.href,
    admin,
    /** Cuts every connection and refuses new ones, until the returned function is called. */
    async takeOffline() {
      await admin`alter database ${admin(name)} allow_connections false`;
      await admin`select pg_terminate_backend(pid) from pg_stat_activity where datname = ${name}`;
      return async () => void await admin`alter database ${admin(name)} allow_connections true`;
    },
    async [Symbol.asyncDispose]() {
      await admin`drop database ${admin(name)} with (force)`;
      await admin.end();
    },
  };
}
