/** Takes the documentation's screenshots from the demo. */
import { fileURLToPath } from "node:url";
import { openBrowser } from "./support/browser.ts";
import { ADDRESS, spawnFobwatch } from "./support/process.ts";

const VIEWPORT = { width: 1200, height: 650 };

await using demo = spawnFobwatch("demo");
await using browser = await openBrowser({
  viewport: VIEWPORT,
  deviceScaleFactor: 1.5,
  reducedMotion: "reduce",
});
const { page } = browser;

async function save(name: string) {
  await page.mouse.move(0, 0);
  await page.waitForTimeout(1000);
  await page.screenshot({ path: fileURLToPath(new URL(`../docs/images/${name}.png`, import.meta.url)) });
}

const address = await demo.printed(ADDRESS);
await page.setViewportSize({ width: 1200, height: 700 });
await page.goto(`${address}/geofences`);
await page.getByRole("link", { name: "Kauppi forest" }).click();
await save("geofences");

await page.goto(address);
await page.getByRole("link", { name: "Van 1" }).click();
await page.getByRole("link", { name: "History" }).click();
await page.setViewportSize({ width: 1200, height: 1060 });
await page.getByRole("link", { name: "Previous day" }).click();
await page.waitForURL(/day=/);
await page.getByRole("button", { name: /^Left Depot/ }).nth(1).click();
await page.getByRole("button", { name: "Show the whole track" }).click();
await save("history");

await page.setViewportSize(VIEWPORT);
await page.goto(address);
await page.getByRole("link", { name: "Cargo bike" }).click();
await page.getByRole("button", { name: "Press panic" }).click();
await page.getByRole("link", { name: "3 of 3 messages sent" }).first().waitFor();
await page.getByRole("button", { name: "Show all trackers" }).click();
await save("map");
await page.getByRole("link", { name: "3 of 3 messages sent" }).first().click();
await save("incident");

await page.getByRole("link", { name: "Inbox" }).click();
const link = await page.getByRole("link", { name: /\/a\// }).first().getAttribute("href");
await page.setViewportSize({ width: 390, height: 844 });
await page.goto(link!);
await save("link");
