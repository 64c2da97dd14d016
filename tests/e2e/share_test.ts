import assert from "node:assert/strict";
import { DESKTOP, openBrowser, PHONE } from "../support/browser.ts";
import { startFobwatch } from "../support/fobwatch.ts";
import { assertSound, click, fact, fill, HOSTILE, openTracker, refusals, startTileServer } from "../support/pages.ts";
import { minutesAgo, SQUARE, STATION, TOWER, uplink } from "../support/uplinks.ts";

const LOCAL_ONLY = "It opens only on the server’s own computer.";

for (const [size, options] of Object.entries({ desktop: DESKTOP, phone: { ...PHONE, colorScheme: "dark" as const } })) {
  Deno.test(`on a ${size}, a link is made, follows its tracker for a stranger, and stops when revoked`, async () => {
    await using tileServer = startTileServer();
    await using fobwatch = await startFobwatch({ web: true, config: { tiles: tileServer.tiles } });
    await fobwatch.deliver(uplink({ ...SQUARE, at: minutesAgo(5) }));
    const { page: owner, errors } = await openTracker(fobwatch, "/share", options);
    await owner.getByText("Not shared").waitFor();
    assert.equal(await owner.getByLabel("Title").inputValue(), "Tracker");
    await fill(owner, { Title: HOSTILE });
    await owner.getByLabel("Ends after").selectOption("4 hours");
    await click(owner, "Create link");
    const link = await owner.locator(".copyable code").innerText();
    await owner.getByText(HOSTILE).waitFor();
    const { y, height } = await owner.locator(".copyable").boundingBox();
    assert.ok(y + height < options.viewport.height - 60, "The link is clear of the bar at the bottom");
    await owner.getByText(LOCAL_ONLY).waitFor();
    await assertSound(owner);

    await using stranger = await openBrowser(options);
    const { page } = stranger;
    await page.goto(link);
    await page.getByRole("heading", { name: HOSTILE }).waitFor();
    await page.getByText("Waiting for a position").waitFor();
    assert.match(await fact(page, "This link ends").innerText(), /^in [34] h/);
    for (const place of [STATION, TOWER]) {
      await fobwatch.deliver(uplink(place));
      await page.getByText(`${place.lat.toFixed(5)}, ${place.lon.toFixed(5)}`).waitFor();
    }
    await page.locator(".pin").waitFor();
    await assertSound(page);
    assert.deepEqual([...tileServer.referrers], [`${fobwatch.url}/`]);

    await owner.reload();
    await click(owner, `Revoke ${HOSTILE}`);
    assert.equal(await owner.locator(".copyable").count(), 0);
    await click(owner, "Revoke");
    await page.getByText("This link does not work").waitFor();
    assert.equal(await page.locator(".pin").count(), 0);
    await assertSound(page);
    assert.deepEqual([errors, new Set(refusals(stranger.errors))], [[], new Set([503, 404])]);
  });
}

Deno.test("a link at a public address comes without a warning", async () => {
  await using fobwatch = await startFobwatch({ web: true, config: { publicUrl: "http://fobwatch.example.org" } });
  await fobwatch.deliver(uplink(SQUARE));
  const { page } = await openTracker(fobwatch, "/share");
  await click(page, "Create link");
  await page.getByText("http://fobwatch.example.org/s/").waitFor();
  assert.equal(await page.getByText(LOCAL_ONLY).count(), 0);
});
