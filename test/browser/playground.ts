import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { BrowserContextOptions, Page } from "playwright-core";
import { build } from "vite";
import { afterAll, beforeAll } from "vitest";
import { type Site, serve } from "../../bench/browsers/serve.js";
import { readModel } from "../../src/io/index.js";
import { inChromium, ROOT, textOf } from "./chromium.js";

/** Opens the playground, and waits for its first answer. */
export type OpenPlayground = (hash?: string, options?: BrowserContextOptions) => Promise<Page>;

/** A suite on the built playground, served from a subfolder as a static host might. */
export function inPlayground(title: string, suite: (open: OpenPlayground) => void) {
  inChromium(title, (tools) => {
    let site: Site;
    beforeAll(async () => {
      const outDir = join(tools.folder, "playground");
      await build({ root: join(ROOT, "examples/playground"), logLevel: "error", build: { outDir } });
      site = await serve(tools.folder);
    });
    afterAll(() => site?.close());
    suite(async (hash = "", options = {}) => {
      const page = await tools.open(`${site.url}playground/${hash}`, options);
      await textOf(page, "#throughput").toMatch(/\d/);
      return page;
    });
  });
}

export function example(name: string) {
  return readModel(readFileSync(join(ROOT, "examples", `${name}.yaml`)));
}

export function box(page: Page, name: string) {
  return page.getByRole("textbox", { name, exact: true });
}

/** Drops a file on the page. An object goes as JSON. */
export async function drop(page: Page, name: string, content: string | object) {
  const text = typeof content === "string" ? content : JSON.stringify(content);
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent("main", "dragover", { dataTransfer });
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
}

/** The text of the file that a button saves. */
export async function saved(page: Page, button: string) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(button)]);
  return readFileSync(await download.path(), "utf8");
}

/** Two jobs at demands of 2 and 3: the throughput is G(1) / G(2) = 5 / 19, and the response time 7.6. */
export const TINY = {
  population: 2,
  stations: [
    { name: "a", demand: 2 },
    { name: "b", demand: 3 },
  ],
};
