import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished } from "vitest";
import { CHROMIUM, CHROMIUM_FLAGS, findOnPath } from "../../bench/browsers/launch.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export interface Tools {
  /** An empty folder that lasts as long as the suite. */
  folder: string;
  /** A page in a profile of its own. The test fails if the page throws. */
  open(url: string, options?: BrowserContextOptions): Promise<Page>;
  /** The same, but it stays open after the test. */
  openLasting(url: string, options?: BrowserContextOptions): Promise<Page>;
}

const DISABLED_FEATURES = [
  // Even a headless window loads its address bar's popups, which takes more time than the playground does.
  ["WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "WebUIOmniboxFullPopup"],
  // A process that waits for a second site, which no test opens.
  "SpareRendererForSitePerProcess",
  // Chromium heeds only the last such list, so Playwright's own are repeated: those that affect a page,
  ["PaintHolding", "HttpsUpgrades", "AvoidUnnecessaryBeforeUnloadCheckSync", "DestroyProfileOnBrowserClose"],
  // and those that look for services on the network.
  ["AimEnabled", "LensOverlay", "MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch"],
].flat();

/** A suite that drives the Chromium on PATH, and says so aloud when there is none. */
export function inChromium(title: string, suite: (tools: Tools) => void) {
  const executablePath = findOnPath(CHROMIUM);
  if (!executablePath) process.stderr.write(`SKIPPED "${title}": there is no chromium on PATH.\n`);

  describe.skipIf(!executablePath)(`${title}, in Chromium`, () => {
    let browser: Browser;
    const errors: Error[] = [];
    const tools: Tools = {
      folder: "",
      async open(url, options) {
        const page = await tools.openLasting(url, options);
        onTestFinished(() => page.context().close());
        return page;
      },
      async openLasting(url, options) {
        const context = await browser.newContext(options);
        context.setDefaultTimeout(PATIENCE.timeout);
        const page = await context.newPage();
        page.on("pageerror", (error) => errors.push(error));
        await page.goto(url);
        return page;
      },
    };
    afterEach(() => expect(errors.splice(0)).toEqual([]));
    beforeAll(async () => {
      tools.folder = mkdtempSync(join(tmpdir(), "buzen-browser-"));
      browser = await chromium.launch({
        executablePath,
        args: [...CHROMIUM_FLAGS, `--disable-features=${DISABLED_FEATURES}`],
      });
    });
    afterAll(async () => {
      await browser?.close();
      rmSync(tools.folder, { recursive: true, force: true });
    });
    suite(tools);
  });
}

/** Room for a busy machine; no test asserts a duration. */
const PATIENCE = { timeout: 60_000 };

/** Waits until a value passes the matcher that follows. */
export function eventually<Value>(read: () => Value | Promise<Value>) {
  return expect.poll(read, PATIENCE);
}

/** The same, for the text of an element. */
export function textOf(page: Page, selector: string) {
  return eventually(() => page.locator(selector).innerText());
}
