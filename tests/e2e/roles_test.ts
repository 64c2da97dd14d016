import assert from "node:assert/strict";
import { addMember } from "../support/accounts.ts";
import { openBrowser } from "../support/browser.ts";
import { CONTACT, startFobwatch } from "../support/fobwatch.ts";
import { assertSound, click, fill, signIn } from "../support/pages.ts";
import { SQUARE, uplink } from "../support/uplinks.ts";

const FOR_RESPONDERS = ["Acknowledge", "Resolve", "Add note"];
const FOR_OWNERS =
  /^(Add (tracker|geofence)|Edit|Remove|Import|Run a drill|Choose|Share|Uplinks|Set up|Alerts|Networks|Members|Audit|Privacy|Users|Rename)/;

for (const role of ["viewer", "responder"]) {
  Deno.test(`a ${role} is offered only what works, and no page asks for more`, async () => {
    await using fobwatch = await startFobwatch({ web: true });
    const { api, url } = fobwatch;
    await api.post("/contacts", CONTACT);
    await api.post("/geofences", { name: "Yard", geometry: { type: "Point", coordinates: [23, 61] }, radiusM: 50 });
    await fobwatch.deliver(uplink({ ...SQUARE, panic: true }));
    const [incident] = await api.list("/incidents");
    const tracker = `/trackers/${incident.trackerId}`;
    await using browser = await openBrowser({ reducedMotion: "reduce" });
    const { page } = browser;
    await signIn(page, url, (await addMember(fobwatch, role)).credentials);

    const offered = new Set<string>();
    const below = ["", "/history", "/health", "/data"].map((part) => tracker + part);
    for (
      const path of [
        "/",
        ...below,
        "/geofences",
        `/incidents/${incident.id}`,
        "/drills",
        "/account",
        "/fleets",
        "/tokens",
      ]
    ) {
      await page.goto(url + path);
      await page.getByRole("alert").getByText("Panic:").waitFor();
      await assertSound(page);
      assert.notEqual(await page.locator("h1").textContent(), "No access");
      assert.ok(!(await page.content()).includes(CONTACT.phone));
      const names = await page.locator("a, button").evaluateAll((all) =>
        all.map((one) => one.ariaLabel ?? one.textContent)
      );
      for (const name of names) offered.add(name.trim());
    }
    assert.deepEqual([...offered].filter((name) => FOR_OWNERS.test(name)), []);
    assert.deepEqual(FOR_RESPONDERS.filter((name) => offered.has(name)), role === "responder" ? FOR_RESPONDERS : []);
    await page.goto(`${url}/contacts`);
    await page.getByText("This page is not for your role").waitFor();
    assert.deepEqual(browser.errors, []);
  });
}

Deno.test("a tab keeps to its fleet while another switches, follows a new role, and says when it is put out", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  const { api, url } = fobwatch;
  await api.patch("/fleet", { name: "Care home" });
  const member = await addMember(fobwatch, "owner");
  await using browser = await openBrowser();
  const { page } = browser;
  await signIn(page, `${url}/contacts`, member.credentials);
  const [other] = await Promise.all([page.waitForEvent("popup"), page.evaluate(() => void open("/fleets"))]);
  await click(other, "Create fleet");
  await fill(other, { Name: "Trailers" });
  await click(other, "Create");
  await other.getByRole("link", { name: "Trailers" }).waitFor();

  await click(page, "Add contact");
  await fill(page, { Name: CONTACT.name, Email: CONTACT.email });
  await page.keyboard.press("Enter");
  await page.getByRole("dialog").waitFor({ state: "detached" });
  assert.equal((await api.list("/contacts")).length, 1);
  await fobwatch.deliver(uplink({ ...SQUARE, panic: true }));
  await page.goto(`${url}/trackers/${(await fobwatch.tracker()).id}/data`);
  await page.getByRole("link", { name: "Care home" }).waitFor();
  const [download] = await Promise.all([page.waitForEvent("download"), page.locator("a[download]").click()]);
  assert.equal(await download.failure(), null);
  const acknowledge = page.getByRole("button", { name: "Acknowledge" });
  await acknowledge.waitFor();
  assert.equal(await other.getByText("Panic:").count(), 0);

  await api.patch(`/members/${member.id}`, { role: "viewer" });
  await acknowledge.waitFor({ state: "detached" });
  await page.getByText("Live", { exact: true }).waitFor();
  await api.delete(`/members/${member.id}`);
  await page.getByText("You are no longer in Care home").waitFor();
  await click(page, "Open another fleet");
  await page.getByText("No trackers yet").waitFor();
});
