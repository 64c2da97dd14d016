import assert from "node:assert/strict";
import type { Page } from "playwright-core";
import { placeAt, storeFixes, storeLongDrive } from "../history/paths.ts";
import { DESKTOP, PHONE } from "../support/browser.ts";
import { eventually } from "../support/eventually.ts";
import { startFobwatch } from "../support/fobwatch.ts";
import { assertSound, click, fact, HOSTILE, openTracker } from "../support/pages.ts";
import { SQUARE, uplink } from "../support/uplinks.ts";

/** From 09:00 in Helsinki: parked, a drive, parked, and a drive with a silence in it. */
// deno-fmt-ignore
const OUTING = [[0, 0], [10, 20], [20, -20], [25, 2000], [30, 4000], [35, 4000], [60, 4000], [65, 6000], [155, 30_000], [160, 32_000]];
const outingAt = (minute: number) => new Date(Date.parse("2026-03-14T07:00:00Z") + minute * 60_000);

const readout = (page: Page, title: string) => page.locator(".chart", { hasText: title }).locator("strong").innerText();
const shows = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();

for (const [size, options] of Object.entries({ desktop: DESKTOP, phone: PHONE })) {
  Deno.test(`a day's trips, stops, gaps and events are listed and played back, on a ${size}`, async () => {
    await using fobwatch = await startFobwatch({ web: true });
    const geometry = { type: "Point", coordinates: [SQUARE.lon, SQUARE.lat] };
    await fobwatch.api.post("/geofences", { name: HOSTILE, geometry, radiusM: 300 });
    for (const [minute, northM] of OUTING) {
      await fobwatch.deliver(uplink({ ...placeAt(northM), at: outingAt(minute), volts: minute < 25 ? 4 : 3.82 }));
    }
    await fobwatch.api.patch(`/trackers/${(await fobwatch.tracker()).id}`, { name: HOSTILE });
    const { page, errors } = await openTracker(fobwatch, "/history", options);
    await page.getByRole("heading", { name: `History of ${HOSTILE}` }).waitFor();
    await shows(page, "Nothing in this time");
    await assertSound(page);
    await click(page, "Go to its latest fix");

    await shows(page, "Battery 80%");
    assert.deepEqual(await page.locator(".journal strong").allInnerTexts(), [
      "Stop of 20 min",
      "Trip of 4.0 km in 10 min",
      `Left ${HOSTILE}`,
      "Stop of 30 min",
      "Trip of 2.0 km in 5 min",
      "Gap of 1 h 30 min",
      "Trip of 2.0 km in 5 min",
    ]);
    assert.equal(await fact(page, "Distance").innerText(), "8.0 km");
    const pieces = async (line: string) => (await page.locator(line).getAttribute("d")).match(/M/g).length;
    assert.deepEqual([await pieces("path.track"), await pieces("path.track-gap")], [2, 1]);
    await page.locator("path.fence").waitFor();
    await assertSound(page);

    const scrubber = page.getByRole("slider", { name: "Time" });
    await scrubber.press("ArrowRight");
    await scrubber.press("ArrowRight");
    await shows(page, "9:25:00");
    assert.deepEqual([await readout(page, "Speed"), await readout(page, "Battery")], ["24 km/h", "50%"]);
    const cursors = await page.locator(".chart-cursor").evaluateAll((all) => all.map(({ style }) => style.left));
    assert.deepEqual(cursors, ["15.625%", "15.625%", "15.625%"]);

    await page.locator(".u-over").last().click();
    await shows(page, "Last known at");
    assert.equal(await readout(page, "Speed"), "Unknown");
    await page.getByRole("button", { name: "Stop of 30 min" }).click();
    await shows(page, "9:30:00");

    await page.getByLabel("Playback speed").selectOption("1 h/s");
    await scrubber.press("Space");
    await shows(page, "11:40:00");
    await page.getByRole("button", { name: "Play", exact: true }).waitFor();

    await fobwatch.deliver(uplink({ ...placeAt(34_000), at: outingAt(165) }));
    await fact(page, "Distance").getByText("10.0 km").waitFor();
    assert.deepEqual(errors, []);
  });
}

Deno.test("days are the viewer's, of 23 and 25 hours too, and Back returns to the last", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  await fobwatch.deliver(uplink());
  const { id } = await fobwatch.tracker();
  for (const start of ["2026-03-27T22:00:00Z", "2025-10-24T21:00:00Z"]) {
    const hourly = Array.from({ length: 72 }, (_, n) => ({ atMs: Date.parse(start) + n * 3_600_000, ...SQUARE }));
    await storeFixes(fobwatch.services().sql, id, hourly);
  }
  const { page, errors } = await openTracker(fobwatch, "/history?day=2026-03-28");
  const arrives = async (query: string, fixes: number) => {
    await shows(page, `From ${fixes} fixes.`);
    assert.equal(new URL(page.url()).search, query);
  };
  await arrives("?day=2026-03-28", 24);
  await click(page, "Next day");
  await arrives("?day=2026-03-29", 23);
  await page.getByLabel("Day", { exact: true }).fill("2025-10-26");
  await arrives("?day=2025-10-26", 25);
  await page.getByLabel("Until").pressSequentially("10102025");
  assert.equal(new URL(page.url()).search, "?day=2025-10-26");
  await page.keyboard.press("Enter");
  await shows(page, "From 49 fixes.");
  await page.goBack();
  await arrives("?day=2025-10-26", 25);
  await page.goBack();
  await arrives("?day=2026-03-29", 23);
  assert.equal(await page.getByLabel("Day", { exact: true }).inputValue(), "2026-03-29");

  await page.goto(`${fobwatch.url}/trackers/${id}/history?day=2026-02-31`);
  await shows(page, "gave no position that can be trusted");
  await assertSound(page);
  await page.goto(`${fobwatch.url}/trackers/999/history`);
  await shows(page, "No such tracker");
  assert.deepEqual(errors, []);
});

Deno.test("a track across longitude 180 is drawn and played the short way", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  const fixes = [179.98, 179.99, -179.99, -179.98].map((lon, n) => uplink({ lat: -16.8, lon, at: outingAt(5 * n) }));
  await fobwatch.deliver(...fixes);
  const { page, errors } = await openTracker(fobwatch, "/history?day=2026-03-14");
  await page.getByRole("slider").fill(String(9 * 60_000));
  await shows(page, "Moving near -16.80000, -179.99400");
  const [line, map] = await Promise.all(["path.track", ".map"].map((part) => page.locator(part).boundingBox()));
  assert.ok(line.width > map.width / 3 && line.width < map.width);
  await page.mouse.click(line.x + line.width - 2, line.y);
  await eventually(async () => (await page.getByRole("slider").inputValue()) === String(15 * 60_000));
  assert.deepEqual(errors, []);
});

Deno.test("zooming into a thinned track brings back every fix", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  await fobwatch.deliver(uplink());
  await storeLongDrive(fobwatch.services().sql, (await fobwatch.tracker()).id, outingAt(0), 60_000);
  const { page, errors } = await openTracker(fobwatch, "/history?from=2026-03-14&to=2026-03-20");
  await shows(page, "The line is simplified");
  const scrubber = page.getByRole("slider", { name: "Time" });
  async function firstSteps() {
    await scrubber.press("Home");
    for (let step = 0; step < 20; step++) await scrubber.press("ArrowRight");
    return Number(await scrubber.inputValue());
  }
  assert.ok(await firstSteps() > 20 * 5000);
  await page.getByRole("button", { name: /^Trip of/ }).first().click();
  await eventually(async () => await firstSteps() === 20 * 5000);
  assert.deepEqual(errors, []);
});
