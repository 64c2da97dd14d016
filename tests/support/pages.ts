/** What the tests of the web app do on many pages. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import axe from "axe-core";
import type { BrowserContextOptions, Locator, Page } from "playwright-core";
import { ADMIN } from "./api.ts";
import { openBrowser } from "./browser.ts";
import { eventually } from "./eventually.ts";
import type { Fobwatch } from "./fobwatch.ts";

export const HOSTILE = `<img src=x onerror="alert(1)">${"W".repeat(60)}`;

export async function signIn(page: Page, url: string, { email, password } = ADMIN) {
  await page.goto(url);
  await page.getByLabel("Email").fill(email);
  await page.getByLabel("Password").fill(password);
  await page.keyboard.press("Enter");
  await page.getByText("Live", { exact: true }).waitFor();
}

/** A browser that is signed in at `/trackers/ID` of the tracker `fob-1`, or at a page below that. */
export async function openTracker(fobwatch: Fobwatch, below = "", options?: BrowserContextOptions) {
  const browser = fobwatch.use(await openBrowser(options));
  await signIn(browser.page, `${fobwatch.url}/trackers/${(await fobwatch.tracker()).id}${below}`);
  return browser;
}

export function fact(within: Page | Locator, label: string) {
  return within.locator(`dt:text-is("${label}") + dd`);
}

export function click(page: Page, name: string) {
  const control = page.getByRole("button", { name, exact: true }).or(page.getByRole("link", { name, exact: true }));
  return control.first().click();
}

export async function fill(page: Page, values: Record<string, string>) {
  for (const [label, value] of Object.entries(values)) await page.getByLabel(label, { exact: true }).fill(value);
}

export function fieldError(page: Page, label: string) {
  return page.locator(".field", { has: page.getByLabel(label, { exact: true }) }).locator(".field-error").innerText();
}

export async function chooseFile(page: Page, button: string, name: string, content: string | Uint8Array) {
  const [chooser] = await Promise.all([page.waitForEvent("filechooser"), click(page, button)]);
  await chooser.setFiles({ name, mimeType: "text/csv", buffer: Buffer.from(content) });
}

/** The page as it stands passes axe, fits its window and has not taken `HOSTILE` for HTML. */
export async function assertSound(page: Page) {
  await page.locator(".skeleton").waitFor({ state: "detached" });
  await page.evaluate(axe.source);
  const found = await page.evaluate(async () => ({
    violations: (await axe.run()).violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    tooWide: [
      ...document.querySelectorAll("html, main, dialog, .header, nav, nav a, .card, .card-actions, .panel-scroll"),
    ]
      .filter((element) => element.scrollWidth > element.clientWidth).map((element) => element.outerHTML.slice(0, 40)),
    injected: document.querySelectorAll("img[src=x]").length,
  }));
  assert.deepEqual({ url: page.url(), ...found }, { url: page.url(), violations: [], tooWide: [], injected: 0 });
}

/** Chromium logs each refused request as an error. This leaves its status, and any other error whole. */
export function refusals(errors: string[]) {
  return errors.map((error) => Number(/^Failed to load resource: .* status of (\d+)/.exec(error)?.[1]) || error);
}

/** The link in the first message that a stand-in provider has received. */
export function linkIn({ received }: { received: { body: string }[] }) {
  return eventually(() => /http\S+\/a\/\w+/.exec(received[0]?.body)?.[0]);
}

/** Twilio's report on the first attempt at an incident's first SMS. */
export async function reportOnSms({ twilio, url }: Fobwatch, { messages }, fields: Record<string, string>) {
  const { id } = messages.find(({ channel }) => channel === "sms");
  const response = await twilio.post(`${url}/api/v1/twilio/status?message=${id}&attempt=1`, fields);
  assert.equal(response.status, 200, await response.text());
}

/** It has no tiles, and notes each request's Referer. */
export function startTileServer() {
  const referrers = new Set<string | null>();
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ headers }) => {
    referrers.add(headers.get("referer"));
    return new Response(null, { status: 503 });
  });
  const tiles = { url: `http://127.0.0.1:${server.addr.port}/{z}/{x}/{y}.png`, attribution: "Test tiles" };
  return { tiles, referrers, [Symbol.asyncDispose]: () => server.shutdown() };
}
