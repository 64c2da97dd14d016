import assert from "node:assert/strict";
import { statusOf } from "../support/accounts.ts";
import { CONTACT, startFobwatch } from "../support/fobwatch.ts";

Deno.test("an entry of the audit log makes sense without the routes beside its own", async () => {
  await using fobwatch = await startFobwatch();
  const { api } = fobwatch;
  await api.post("/contacts", CONTACT);
  await api.post("/drills", {});
  await api.patch("/watchdogs", { timeZone: "Europe/Helsinki" });
  await statusOf(api, "PUT", "/fleet/retention", { days: 30 });
  await api.request("POST", "/trackers/import", "name,dev_eui\nA,00112233445566AA", { "content-type": "text/csv" });
  assert.deepEqual((await api.list("/audit")).slice(0, 4).map(({ action }) => action), [
    "Import trackers from a CSV file",
    "Set how long the fleet keeps its history",
    "Change the watchdogs",
    "Run a drill",
  ]);
});
