import { expect, test } from "vitest";
import { closedModels, forAll, multiclassModels, openModels } from "../arbitraries.js";
import { expectClose, onBothEngines } from "../engines.js";
import { KINDS, withLoad } from "./brute-force.js";
import { asOneClass, expectToSurviveJson, site, withStation } from "./models.js";

function expectEnclosed(bounds, exact) {
  for (const figure of ["throughput", "responseTime"]) {
    const { lower, upper } = bounds[figure];
    expect(lower, figure).toBeLessThanOrEqual(Math.min(upper, exact[figure] * (1 + 1e-11)));
    expect(upper, figure).toBeGreaterThanOrEqual(exact[figure] * (1 - 1e-11));
    expect(upper, figure).toBeLessThan(Infinity);
    expect(lower > 0, figure).toBe(exact[figure] > 0);
  }
}

onBothEngines("bounds", ({ bounds, solve }) => {
  test.each([
    ["small closed networks", closedModels({ population: 12 })],
    ["large closed networks", closedModels({ population: 2000, stations: 6, orders: 2 })],
    ["networks of single servers", closedModels({ population: 100, stations: 8, kinds: ["single", "delay"] })],
    ["open networks", openModels()],
    ["several closed classes", multiclassModels({ population: 5 })],
    ["a mix", KINDS["a mix"][0]],
    ["replicas", KINDS["replicas, closed"][0].map((model) => withLoad(model, 4))],
    ["replicas and classes", KINDS["replicas and classes"][0]],
    ["open and closed classes", KINDS["open and closed classes"][0].map((model) => withLoad(model, 0.7, ["b"]))],
  ])("they enclose the exact figures of %s", (_, models) => {
    forAll(
      models,
      (model) => {
        const [found, exact] = [bounds(model), solve(model)];
        expectEnclosed(found, exact);
        for (const [c, jobs] of (exact.classes ?? []).entries()) expectEnclosed(found.classes[c], jobs);
        expectToSurviveJson(found);
      },
      150,
    );
  });

  test("they are no looser than the textbook's balanced-job bounds", () => {
    const demands = [0.2, 0.3, 0.7];
    const stations = demands.map((demand, k) => ({ name: `s${k}`, demand }));
    const [total, mean, most] = [1.2, 0.4, 0.7];
    for (const thinkTime of [0, 2, 15]) {
      for (let population = 1; population < 60; population++) {
        const { lower, upper } = bounds({ population, thinkTime, stations }).responseTime;
        const least = Math.max(
          population * most - thinkTime,
          total + ((population - 1) * mean) / (1 + thinkTime / total),
        );
        const longest = total + ((population - 1) * most) / (1 + thinkTime / (population * total));
        expect(lower).toBeGreaterThanOrEqual(least * (1 - 1e-12));
        expect(upper).toBeLessThanOrEqual(longest * (1 + 1e-12));
      }
    }
  });

  test("they meet in a balanced network, and where every job has a server", () => {
    const balanced = { population: 7, stations: ["a", "b", "c"].map((name) => ({ name, demand: 2 })) };
    expectClose(bounds(balanced).responseTime, { lower: 18, upper: 18 });
    const roomy = { population: 8, thinkTime: 3, stations: [{ name: "pool", demand: 1, servers: 8 }] };
    expectClose(bounds(roomy).throughput, { lower: 2, upper: 2 });
  });

  test("the knee is one cycle without waiting over the bottleneck's time per job", () => {
    expectClose(bounds(site).kneePopulation, 5.11 / 0.02);
    expectClose(bounds({ ...site, population: 0 }).kneePopulation, 5.11 / 0.02);
    const table = { population: 3, thinkTime: 9, stations: [{ name: "a", demand: 2, speedup: [2, 4, 1] }] };
    expectClose(bounds(table).kneePopulation, 20);
  });

  test("there is no knee where jobs never queue, or in an open network", () => {
    const stations = [{ name: "link", demand: 1, servers: "infinite" }];
    expect(bounds({ population: 5, stations }).kneePopulation).toBeNull();
    expect(bounds({ arrivalRate: 0.5, stations: [{ name: "a", demand: 1 }] }).kneePopulation).toBeNull();
  });

  test("a bound too large for a double is refused", () => {
    const stations = [{ name: "a", demand: 1e300, speedup: [1e-9, 1e9] }];
    expect(() => bounds({ population: 2, stations })).toThrow(/too large for a double/);
  });

  test("one class in a list has the same bounds", () => {
    const { kneePopulation, ...figures } = bounds(site);
    expect(bounds(asOneClass(site))).toEqual({ ...figures, kneePopulation, classes: [{ name: "all", ...figures }] });
  });

  test("where a solution would be an estimate, they are refused by name", () => {
    const regions = [{ name: "pool", stations: ["db"], maxJobs: 2 }];
    expect(() => bounds({ ...site, regions })).toThrow(/region "pool", so there are no bounds/);
    expect(() => bounds(withStation(site, 1, { maxWaiting: 3 }))).toThrow(/"db" has a maxWaiting/);
  });
});
