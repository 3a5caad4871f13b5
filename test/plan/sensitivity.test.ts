import { expect, test } from "vitest";
import { closedModels, forAll, multiclassModels, openModels } from "../arbitraries.js";
import { expectClose, onBothEngines } from "../engines.js";
import { api, asOneClass, expectToSurviveJson, site, twoOpenClasses, withStation } from "./models.js";

function scaled(model, index, factor) {
  const field = model.stations[index].demand === undefined ? "serviceTime" : "demand";
  const given = model.stations[index][field];
  const value =
    typeof given === "number"
      ? given * factor
      : Object.fromEntries(Object.entries(given).map(([name, each]) => [name, each * factor]));
  return withStation(model, index, { [field]: value });
}

onBothEngines("sensitivity", ({ sensitivity, solve }) => {
  function expectFiniteDifferences(model) {
    const step = 1e-5;
    const found = sensitivity(model);
    expectToSurviveJson(found);
    model.stations.forEach((_, index) => {
      const [up, down] = [step, -step].map((log) => solve(scaled(model, index, Math.exp(log))));
      [found, ...(found.classes ?? [])].forEach(({ stations }, at) => {
        const [high, low] = [up, down].map((solution) => (at ? solution.classes[at - 1] : solution));
        for (const figure of ["throughput", "responseTime"]) {
          const slope = low[figure] && Math.log(high[figure] / low[figure]) / (2 * step);
          expect(Math.abs(stations[index][figure] - slope), figure).toBeLessThan(1e-6 * Math.max(1, Math.abs(slope)));
        }
      });
    });
  }

  test.each([
    ["closed networks", closedModels({ population: 40 })],
    ["open networks", openModels()],
    ["several closed classes", multiclassModels()],
  ])("elasticities match finite differences in %s", (_, models) => forAll(models, expectFiniteDifferences));

  test("they match for open classes, and for a pool that is nearly full", () => {
    expectFiniteDifferences(twoOpenClasses);
    expectFiniteDifferences({ arrivalRate: 97, stations: [{ name: "pool", demand: 1, servers: 100 }] });
  });

  test("a lone open queue has the elasticity 1 / (1 - utilization)", () => {
    const [station] = sensitivity({ arrivalRate: 0.9, stations: [{ name: "a", demand: 1 }] }).stations;
    expectClose(station, { name: "a", throughput: 0, responseTime: 10 });
  });

  test("ten million thinkers and a short response time leave the open network's elasticities", () => {
    // With the think time this long, arrivals are as good as independent of the queues.
    const [population, thinkTime] = [1e7, 1e7 / 30];
    const closed = sensitivity({ population, thinkTime, stations: api.stations }).stations;
    const open = sensitivity(api).stations;
    for (const index of [0, 1]) expectClose(closed[index].responseTime, open[index].responseTime, 1e-5);
  });

  test.each([
    [1e7, 1e15],
    [1e7, 1e30],
    [1e5, 1e13],
    [3, 1e200],
  ])("with %d jobs that think for %d, each station has its share of the response time", (population, thinkTime) => {
    const { stations } = sensitivity({ ...site, population, thinkTime });
    for (const [index, demand] of [0.06, 0.02, 0.03].entries()) {
      expect(Math.abs(stations[index].responseTime - demand / 0.11)).toBeLessThan(1e-8);
    }
  });

  test.each([1e5, 1e6])("three equal bottlenecks share the elasticity of %d jobs equally", (population) => {
    const stations = [0.7, 0.7, 0.7, 0.1].map((demand, k) => ({ name: `s${k}`, demand }));
    const found = sensitivity({ population, stations }).stations;
    for (const [index, want] of [1 / 3, 1 / 3, 1 / 3, 0].entries()) {
      expect(Math.abs(found[index].throughput + want)).toBeLessThan(1e-8);
      expect(Math.abs(found[index].responseTime - want)).toBeLessThan(1e-8);
    }
  });

  test("two nearly equal bottlenecks keep their digits, although each queue holds 100,000 jobs", () => {
    // G(N) = Σ r^k, so the lesser station holds r / (1 - r) - (N + 1) / (r^-(N + 1) - 1) jobs.
    const [population, ratio] = [200_000, 1 - 2 ** -17];
    const shortfall = (jobs) => (jobs + 1) / Math.expm1(-(jobs + 1) * Math.log(ratio));
    const stations = [1, ratio].map((demand, k) => ({ name: `s${k}`, demand }));
    const [, lesser] = sensitivity({ population, stations }).stations;
    expect(Math.abs(lesser.throughput - (shortfall(population) - shortfall(population - 1)))).toBeLessThan(1e-9);
  });

  test("several classes keep their digits at a long queue, and in a class that is hardly ever there", () => {
    const stations = [0.7, 0.69999, 0.1].map((demand, k) => ({ name: `s${k}`, demand }));
    const split = (population, thinkTime = 50) => ({
      classes: [
        { name: "many", population, thinkTime: 50 },
        { name: "one", population: 1, thinkTime },
      ],
      stations,
    });
    const merged = sensitivity({ population: 15_001, thinkTime: 50, stations }).stations;
    for (const [index, { responseTime }] of sensitivity(split(15_000)).stations.entries()) {
      expect(Math.abs(responseTime - merged[index].responseTime)).toBeLessThan(1e-8);
    }
    const [, rare] = sensitivity(split(100, 1e15)).classes;
    const [, lessRare] = sensitivity(split(100, 1e9)).classes;
    expect(rare.stations[0].responseTime).toBeGreaterThan(0.4);
    expect(rare.stations[0].responseTime).toBeCloseTo(lessRare.stations[0].responseTime, 8);
  });

  test("one class in a list has the same elasticities", () => {
    const { stations } = sensitivity(site);
    expect(sensitivity(asOneClass(site))).toEqual({ stations, exact: true, classes: [{ name: "all", stations }] });
  });

  test("overload is refused", () => {
    expect(() => sensitivity({ ...api, arrivalRate: 50 })).toThrow(/"db" is overloaded/);
  });
});
