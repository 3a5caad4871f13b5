import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { type Browser, type BrowserContextOptions, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished } from "vitest";
import { CHROMIUM, CHROMIUM_FLAGS, findOnPath } from "../../bench/browsers/launch.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export interface Tools {
  /** An empty folder that lasts as long as the suite. */
  folder: string;
  /** A page in a profile of its own. The test fails if the page throws. */
  open(url: string, options?: BrowserContextOptions): Promise<Page>;
}

/** A suite that drives the Chromium on PATH, and says so aloud when there is none. */
export function inChromium(title: string, suite: (tools: Tools) => void) {
  const executablePath = findOnPath(CHROMIUM);
  if (!executablePath) process.stderr.write(`SKIPPED "${title}": there is no chromium on PATH.\n`);

  describe.skipIf(!executablePath)(`${title}, in Chromium`, () => {
    let browser: Browser;
    const tools: Tools = {
      folder: "",
      async open(url, options) {
        const context = await browser.newContext(options);
        const errors: Error[] = [];
        onTestFinished(async () => {
          await context.close();
          expect(errors).toEqual([]);
        });
        context.setDefaultTimeout(PATIENCE.timeout);
        const page = await context.newPage();
        page.on("pageerror", (error) => errors.push(error));
        await page.goto(url);
        return page;
      },
    };
    beforeAll(async () => {
      tools.folder = mkdtempSync(join(tmpdir(), "buzen-browser-"));
      browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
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
