import assert from "node:assert/strict";
import { client } from "../support/api.ts";
import { openBrowser, PHONE } from "../support/browser.ts";
import { eventually } from "../support/eventually.ts";
import { startFobwatch } from "../support/fobwatch.ts";
import { assertSound, click, signIn } from "../support/pages.ts";
import { uplink } from "../support/uplinks.ts";

Deno.test("a new webhook secret works, and the old one stops", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  const { id, webhookSecret } = fobwatch.network;
  const statusWith = async (authorization: string) =>
    (await client(fobwatch.url, { authorization }).request("POST", `/networks/${id}/webhook`, uplink())).status;
  assert.equal(await statusWith(`Bearer ${webhookSecret}`), 204);

  await using browser = await openBrowser(PHONE);
  const { page } = browser;
  await signIn(page, `${fobwatch.url}/networks`);
  await page.getByText("Webhook", { exact: true }).click();
  await click(page, "Make a new secret");
  await click(page, "Replace");
  const renewed = await page.getByText(/^Bearer fobhook_/).innerText();
  await assertSound(page);
  await eventually(async () => await statusWith(renewed) === 204);
  assert.equal(await statusWith(`Bearer ${webhookSecret}`), 401);
  assert.deepEqual(browser.errors, []);
});
