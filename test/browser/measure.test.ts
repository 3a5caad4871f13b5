import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { expect, test } from "vitest";
import { analyzeTrace, fitModel, simulate } from "../../src/measure/index.js";
import { expectClose } from "../engines.js";
import { inChromium } from "./chromium.js";

inChromium("buzen/measure", ({ open }) => {
  test("it analyzes a streamed file, fits a model and simulates it, as Node does", async () => {
    const { outputFiles } = await build({
      entryPoints: ["dist/measure/index.js"],
      bundle: true,
      globalName: "measure",
      write: false,
    });
    const page = await open("about:blank");
    await page.addScriptTag({ content: outputFiles[0].text });

    const log = readFileSync("examples/traces/jmeter.csv", "utf8");
    const got = await page.evaluate(async (text) => {
      const analysis = await measure.analyzeTrace(new Blob([text]).stream());
      const { model } = measure.fitModel(analysis);
      return { analysis, model, simulation: measure.simulate(model, { completions: 2000 }) };
    }, log);
    const analysis = analyzeTrace(log);
    const { model } = fitModel(analysis);
    expect(got.analysis).toEqual(analysis);
    expectClose(got, { model, simulation: simulate(model, { completions: 2000 }) }, 1e-4);
  });
});
