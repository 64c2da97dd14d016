import assert from "node:assert/strict";
import { openBrowser, PHONE } from "../support/browser.ts";
import { APPLICATION, sample, startChirpstack } from "../support/chirpstack.ts";
import { startFobwatch } from "../support/fobwatch.ts";
import { assertSound, click, fieldError, fill, refusals, signIn } from "../support/pages.ts";

Deno.test("ChirpStack is added in the form, warns of QoS 0, and its gateways appear", async () => {
  const authenticate = (_client, _user, password, done) => done(null, String(password) === "secret");
  await using chirpstack = await startChirpstack({ authenticate }, { username: "chirpstack", password: "secret" });
  await using fobwatch = await startFobwatch({ web: true });
  await using browser = await openBrowser(PHONE);
  const { page } = browser;
  await signIn(page, `${fobwatch.url}/networks`);
  await click(page, "Add network");
  await page.getByLabel("Network server").selectOption("chirpstack");
  await fill(page, {
    "MQTT address": chirpstack.url,
    "User name (optional)": "fobwatch",
    "Password (optional)": "secret",
    "Application ID (optional)": "my-trackers",
  });
  await click(page, "Connect");
  assert.match(await fieldError(page, "Application ID (optional)"), /UUID, not its name/);
  await page.getByText("Topics and certificate").click();
  await assertSound(page);
  await fill(page, { "Application ID (optional)": APPLICATION });
  await click(page, "Connect");

  const card = page.locator(".card", { hasText: APPLICATION });
  await card.getByText("Connected", { exact: true }).waitFor();
  await card.getByText("Add a webhook").click();
  await card.getByText("an HTTP integration with JSON encoding").waitFor();
  await chirpstack.publish("up", sample("up"), { qos: 0 });
  await card.getByText("set qos = 1").waitFor();
  await assertSound(page);

  await click(page, "Edit ChirpStack");
  await fill(page, { "Name (optional)": "Yard" });
  await click(page, "Save");
  await card.getByRole("heading", { name: "Yard Connected" }).waitFor();
  assert.equal(chirpstack.tap.connects.length, 1, "a new name must not interrupt the feed");

  await page.goto(`${fobwatch.url}/gateways`);
  await page.getByRole("heading", { name: "02bb00fffe000001" }).waitFor();
  assert.deepEqual(refusals(browser.errors), [400]);
});
