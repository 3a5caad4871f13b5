import { expect, test } from "vitest";
import { addRegion, removeStation } from "../../examples/playground/src/edits/stations.js";
import { withValue } from "../../examples/playground/src/edits/values.js";
import {
  addClass,
  addRequest,
  removeClass,
  removeRequest,
  renameWorkload,
  withOpenLoad,
} from "../../examples/playground/src/edits/workloads.js";
import { sweptParameters } from "../../examples/playground/src/parameters.js";
import { parse } from "../../examples/playground/src/quantity.js";
import { solve, sweep } from "../../src/index.js";
import { expectClose } from "../engines.js";
import { example } from "./playground.js";

const NAMES = ["three-tier", "shop", "pods", "multi-class", "open-api", "factory-line", "central-server"];

test("a number is read as the page prints it, in the unit that its box showed", () => {
  expect(parse("count", "20,000", "Users").value).toBe(20_000);
  expect(parse("count", "1 234 567", "Users").value).toBe(1_234_567);
  expect(parse("time", "8", "Demand", " ms").value).toBe(0.008);
  expect(parse("time", "8 s", "Demand", " ms").value).toBe(8);
  expect(parse("rate", "1,800", "Rate", "/h").value).toBe(0.5);
  expect(parse("share", "85", "Limit", "%").value).toBe(0.85);
  for (const text of ["1,5", "0,500", "20,00"]) expect(() => parse("time", text, "Demand")).toThrow("with a point");
  expect(() => parse("count", "20.000", "Users")).toThrow("units or thousands");
});

test.each(NAMES)("%s gives the same answer with a request added, and stays sound with a class more", (name) => {
  const model = example(name);
  const keys = model.classes ? ["classes", 0] : [];
  if (!model.mix && !model.classes?.[0].mix)
    expectClose(solve(addRequest(model, keys)).throughput, solve(model).throughput);
  const grown = addClass(model);
  expectClose(solve(removeClass(grown, grown.classes.length - 1)).throughput, solve(model).throughput);
});

test.each(NAMES)("every parameter that the heat map offers for %s can be swept, and has the model's value", (name) => {
  const model = example(name);
  const offered = sweptParameters(model, null);
  // The load as a whole cannot vary beside one class's.
  for (const isLoad of [true, false]) {
    const points = offered
      .filter(({ path }) => (path === offered[0].path) === isLoad)
      .map(({ path, value }) => [path, [value]]);
    const { columns } = sweep(model, { points: Object.fromEntries(points) });
    expectClose(columns.responseTime[0], solve(model).responseTime, 1e-8);
  }
});

test("a renaming reaches the mixes, figures and targets, whatever the name", () => {
  const shop = example("shop");
  const limits = { targets: [{ of: "search", maxResponseTime: 1 }] };
  const renamed = renameWorkload({ model: shop, limits, inSeconds: true }, "search", "__proto__");
  expect(renamed.limits.targets[0].of).toBe("__proto__");
  expect(solve(renamed.model).throughput).toBe(solve(shop).throughput);
  expect(Object.entries(withValue({}, ["__proto__"], 1))).toEqual([["__proto__", 1]]);
});

test("what is removed leaves nothing that names it", () => {
  const shop = example("shop");
  expect(JSON.stringify(removeRequest(shop, ["classes", 2], "report"))).not.toContain("report");
  expect(JSON.stringify(removeClass(shop, 1))).not.toContain("checkout");
  expect(removeStation(removeStation(example("pods"), 2), 1).regions).toEqual([
    { name: "threads", stations: ["app"], maxJobs: 60, maxWaiting: 40 },
  ]);
});

test("a new region and a change of load give a model that solves", () => {
  expect(solve(addRegion(example("pods"))).regions.length).toBe(3);
  expectClose(solve(withOpenLoad(example("three-tier"), [], true)).throughput, 1);
});
