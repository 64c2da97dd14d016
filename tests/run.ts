/** Runs the tests against one Postgres, and ends with a line that counts them. Arguments go to `deno test`. */
import { join } from "node:path";
import { findChromium } from "./support/browser.ts";
import { startScratchPostgres, temporaryFolder } from "./support/postgres.ts";

async function run() {
  await using folder = await temporaryFolder();
  const given = Deno.env.get("FOBWATCH_TEST_DATABASE_URL");
  await using postgres = given ? null : await startScratchPostgres();
  // Unpacked here, or test files that run side by side would race to do it. A failure is for those tests to report.
  await findChromium().catch(() => {});
  const report = join(folder.path, "report.xml");
  // Ctrl-C reaches the tests too. Outliving them lets this process stop the database.
  Deno.addSignalListener("SIGINT", () => {});
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: ["test", "-A", "--no-check", "--parallel", `--junit-path=${report}`, ...Deno.args],
    env: { FOBWATCH_TEST_DATABASE_URL: given ?? postgres!.url },
  }).spawn().status;

  const xml = await Deno.readTextFile(report).catch(() => "");
  const count = (tag: RegExp) => xml.match(tag)?.length ?? 0;
  const left = count(/<skipped/g);
  const skipped = Deno.args.some((arg) => arg.startsWith("--filter")) ? 0 : left;
  const failed = count(/<(failure|error)\b/g);
  const passed = count(/<testcase /g) - failed - left;
  console.log(`${passed} passed, ${failed || Number(!success)} failed${skipped ? `, ${skipped} skipped` : ""}`);
  return success && passed > 0 && skipped === 0;
}

Deno.exit(await run() ? 0 : 1);
