import assert from "node:assert/strict";
import { DESKTOP, PHONE } from "../support/browser.ts";
import { eventually } from "../support/eventually.ts";
import { CONTACT, startFobwatch } from "../support/fobwatch.ts";
import { assertSound, click, fact, fieldError, HOSTILE, openTracker } from "../support/pages.ts";
import { minutesAgo, SQUARE, STATION, uplink } from "../support/uplinks.ts";

/** An LGT-92 at 3.9 V: at the square, then at the station with its alarm on. */
const CALM = { fPort: 2, hex: "03AA5B29016A95140F3C64" };
const SOS = { fPort: 2, hex: "03AA64E9016ABF544F3C64" };
const NEVER = "This tracker can never report a panic.";

Deno.test("an undecodable tracker gets its codec by preview, and its history back without an alert", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  await fobwatch.api.post("/contacts", CONTACT);
  await fobwatch.deliver(uplink(CALM));
  await fobwatch.deliver(uplink(SOS));
  const { page, errors } = await openTracker(fobwatch);
  await click(page, "Inspect its uplinks");
  await page.getByText("0 of 2 uplinks decoded").waitFor();
  await page.getByText("The default of its network, Test.").waitFor();
  assert.match(await page.locator(".uplinks > li").first().innerText(), /Cannot decode.*Port 2 · 03AA64E9/s);
  assert.match(await fact(page, "Heard by 2 gateways").innerText(), /pyynikki-tower\s+-92 dBm · SNR 9.5 dB/);

  const picker = page.getByLabel("Preview another format");
  await picker.selectOption("milesight-at101");
  await page.getByText("With this format a tracker can never report a panic.").waitFor();
  await picker.selectOption("dragino-lgt92");
  await page.waitForURL(/\?codec=dragino-lgt92$/);
  await page.reload();
  await page.getByText("2 of 2 uplinks decoded, 2 with a position.").waitFor();
  assert.equal(await fact(page, "Panic").innerText(), "Yes");
  assert.equal((await fobwatch.tracker()).codec, "auto");
  await assertSound(page);

  await click(page, "Use this format");
  await page.getByText("Chosen for this tracker.").waitFor();
  await page.getByRole("button", { name: "Decode history again" }).waitFor();
  await click(page, "Show on the map");
  await page.getByText("No fixes today").waitFor();

  // Two uplinks take no time, so the page is told that the work is half done.
  const halfWay = { json: { state: "running", done: 1, total: 2 } };
  await page.route(
    "**/redecode",
    (route) => route.request().method() === "GET" ? route.fulfill(halfWay) : route.continue(),
  );
  await click(page, "Decode history again");
  await page.locator("progress[value='1'][max='2']").waitFor();
  await assertSound(page);
  await page.unroute("**/redecode");
  await page.getByText("History was decoded again: 2 uplinks. Nobody was alerted.").waitFor();
  await page.getByText("2 fixes").waitFor();
  await page.getByText("61.49860, 23.77301").waitFor();
  assert.deepEqual([await fobwatch.api.list("/incidents?kind=panic"), fobwatch.twilio.received, errors], [[], [], []]);
});

Deno.test("a model's codec is named as such, warns of no panic, and can be left and gone back to", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  await fobwatch.deliver(uplink({ fPort: 1, hex: "9A8FA72424D4290E0000CA", model: "digital-matter/oyster" }));
  const { page, errors } = await openTracker(fobwatch);
  await page.getByText(NEVER).waitFor();
  await click(page, "Edit tracker");
  await page.getByRole("dialog").getByText("can never report a panic").waitFor();
  await page.getByRole("dialog").getByLabel("Payload format").selectOption("rak");
  await page.getByText("only the TrackIt has a button").waitFor();
  await click(page, "Save");
  await page.getByText(NEVER).waitFor({ state: "detached" });

  await click(page, "Uplinks");
  await click(page, "Go back to the default");
  await page.getByText("Follows its model, which the network gives as digital-matter/oyster.").waitFor();
  await page.getByText(NEVER).waitFor();
  assert.equal(await page.getByLabel("Preview another format").inputValue(), "digital-matter-oyster");
  await assertSound(page);
  assert.deepEqual([(await fobwatch.tracker()).ownCodec, errors], [null, []]);
});

Deno.test("new uplinks join at the top and older ones at the bottom, with none lost or doubled", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  const frame = (n: number) => uplink({ ...SQUARE, fCnt: n, volts: 3 + n / 100, at: minutesAgo(100 - n) });
  await fobwatch.deliver(...Array.from({ length: 45 }, (_, n) => frame(n + 1)));
  const { page, errors } = await openTracker(fobwatch, "/uplinks?codec=constructor");
  const shows = (newest: number, oldest: number) =>
    eventually(async () => {
      const numbers = (await page.locator(".outcome").allInnerTexts()).map((text) =>
        Number(/3\.(\d\d) V/.exec(text)[1])
      );
      return `${numbers}` === `${Array.from({ length: newest - oldest + 1 }, (_, n) => newest - n)}`;
    });
  await shows(45, 26);
  await click(page, "Show older");
  await shows(45, 6);
  await fobwatch.deliver(frame(46), frame(47));
  await shows(47, 6);
  await click(page, "Show older");
  await shows(47, 1);
  assert.equal(await page.getByRole("button", { name: "Show older" }).count(), 0);

  await page.goto(`${fobwatch.url}/trackers/999/uplinks`);
  await page.getByText("No such tracker").waitFor();
  assert.deepEqual(errors, []);
});

for (const [size, options] of [["a desktop", DESKTOP], ["a phone", PHONE]] as const) {
  Deno.test(`fields are pointed at by keyboard on ${size}, raise a panic, and can be cleared`, async () => {
    await using fobwatch = await startFobwatch({ web: true });
    const frame = ({ lat, lon }, why: string) =>
      uplink({ fPort: 9, hex: "01", decoded: { at: [lon, lat], cell: 3710, why, [HOSTILE]: HOSTILE } });
    await fobwatch.deliver(frame(SQUARE, "Timer"));
    const { page, errors } = await openTracker(fobwatch, "/uplinks", options);
    const { keyboard } = page;
    const result = page.getByRole("region", { name: "Result" });
    async function type(label: string, keys: string) {
      const control = page.getByLabel(label, { exact: true });
      await control.waitFor();
      await eventually(async () =>
        await control.evaluate((one) => one.matches(":focus")) || void await keyboard.press("Tab")
      );
      await keyboard.type(keys);
    }

    await page.getByRole("button", { name: "Point at fields" }).press("Enter");
    await type("Latitude", "at[1]");
    await page.getByRole("button", { name: "Save fields" }).press("Enter");
    assert.equal(await fieldError(page, "Longitude"), "Choose the longitude too.");
    await type("Longitude", "at[0]");
    await type("Battery", "cell");
    await type("Battery unit", "Milli");
    await type("Panic", "why");
    await type("Value that means a press (optional)", "Timer");
    await result.getByText("Every uplink like this one will raise a panic.").waitFor();
    await keyboard.press("ControlOrMeta+A");
    await keyboard.type("Button");
    await fact(result, "Panic").getByText("No").waitFor();
    assert.match(await result.innerText(), /61.4961\d, 23.76220.*3.71 V/s);
    await assertSound(page);
    await keyboard.press("Enter");

    await page.getByText("By the fields that were pointed at").waitFor();
    assert.deepEqual((await fobwatch.tracker()).fields, {
      lat: ["at", 1],
      lon: ["at", 0],
      battery: { path: ["cell"], unit: "millivolts" },
      panic: { path: ["why"], equals: "Button" },
    });
    await fobwatch.deliver(frame(STATION, "Button"));
    await page.getByRole("alert").getByText("Panic: fob-1").waitFor();
    await assertSound(page);

    await click(page, "Clear fields");
    await page.getByText("Read as: Automatic").waitFor();
    assert.deepEqual([(await fobwatch.tracker()).fields, errors], [null, []]);
  });
}

Deno.test("fields replace a codec of the tracker's own, after a warning", async () => {
  await using fobwatch = await startFobwatch({ web: true });
  await fobwatch.deliver(uplink({ ...CALM, decoded: { cell: 80 } }));
  await fobwatch.api.patch(`/trackers/${(await fobwatch.tracker()).id}`, { codec: "dragino-lgt92" });
  const { page, errors } = await openTracker(fobwatch, "/uplinks");
  await click(page, "Point at these fields");
  await page.getByText("Once saved, these replace Dragino LGT-92.").waitFor();
  await click(page, "Save fields");
  assert.equal(await fieldError(page, "Latitude"), "Choose at least one field.");
  await page.getByLabel("Battery", { exact: true }).selectOption("cell = 80");
  await page.getByLabel("Battery unit").selectOption("percent");
  await click(page, "Save fields");
  await page.locator(".outcome", { hasText: "80%" }).waitFor();
  assert.deepEqual([(await fobwatch.tracker()).codec, errors], ["decoded", []]);
});
