// `npm run picture` remakes the README's picture, from the report that the README's own command writes.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { CHROMIUM, CHROMIUM_FLAGS, findOnPath } from "../bench/browsers/launch.js";

const PICTURE = "docs/plan.png";
/** Leaves the verdict, and the last two charts of the load: the percentile and the utilization. */
const CROP = `header dl, section:not(:has(.charts)), .charts > :nth-last-child(n + 3), .charts ~ *, footer { display: none }
body { padding: 1rem 1rem 1px }`;

const command = /^\$ buzen (plan .*)/m.exec(readFileSync("README.md", "utf8").replaceAll("\\\n", ""))?.[1];
if (!command) throw new Error("README.md shows no `buzen plan`.");
const args = command.replace("shop.yaml", "examples/shop.yaml").replace("plan.html", "-").split(/ +/);
const report = execFileSync(process.execPath, ["dist/cli/main.js", ...args], { encoding: "utf8" });

const executablePath = findOnPath(CHROMIUM);
if (!executablePath) throw new Error("There is no chromium on PATH.");
const browser = await chromium.launch({ executablePath, args: CHROMIUM_FLAGS });
try {
  const page = await browser.newPage({ viewport: { width: 960, height: 300 } });
  await page.setContent(report);
  await page.addStyleTag({ content: CROP });
  await page.screenshot({ path: PICTURE, fullPage: true });
} finally {
  await browser.close();
}
console.log(`Wrote ${PICTURE}.`);
