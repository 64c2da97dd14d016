import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type BrowserContextOptions, chromium } from "playwright-core";

export const DESKTOP = { viewport: { width: 1280, height: 800 } };
export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true, isMobile: true };

/** Chromium from the setting, else from PATH, else from a package. */
export async function findChromium() {
  const onPath = (Deno.env.get("PATH") ?? "").split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)));
  const installed = Deno.env.get("FOBWATCH_TEST_CHROMIUM") ?? onPath.find((path) => existsSync(path));
  if (installed) return { executablePath: installed };
  if (Deno.build.target !== "x86_64-unknown-linux-gnu") {
    throw new Error(
      "No Chromium was found: install it, or set FOBWATCH_TEST_CHROMIUM to a Chrome or Chromium program.",
    );
  }
  const { default: packaged, inflate } = await import("@sparticuz/chromium");
  // The package's own copies of NSS and the like, for a machine that has no browser libraries.
  const libraries = new URL("../bin/al2023.tar.br", import.meta.resolve("@sparticuz/chromium"));
  await inflate(fileURLToPath(libraries));
  const fonts = existsSync("/etc/fonts") ? {} : { FONTCONFIG_PATH: join(tmpdir(), "fonts") };
  return {
    executablePath: await packaged.executablePath(),
    env: { ...Deno.env.toObject(), ...fonts, LD_LIBRARY_PATH: join(tmpdir(), "al2023", "lib") },
  };
}

/** A page that can reach only loopback, with everything that it logged as an error. */
export async function openBrowser(options: BrowserContextOptions = DESKTOP) {
  const browser = await chromium.launch({
    ...await findChromium(),
    args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
  });
  const page = await browser.newPage({ locale: "en-GB", timezoneId: "Europe/Helsinki", ...options });
  page.setDefaultTimeout(30_000);
  const errors: string[] = [];
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  return { page, errors, [Symbol.asyncDispose]: () => browser.close() };
}
