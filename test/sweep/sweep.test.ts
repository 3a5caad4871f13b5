import { expect, test } from "vitest";
import { expectClose, onBothEngines } from "../engines.js";
import { solvedPointByPoint } from "./points.js";

const site = {
  population: 50,
  thinkTime: 1,
  stations: [
    { name: "web", demand: 0.03, servers: 2 },
    { name: "db", serviceTime: 0.004, visits: 5 },
  ],
};
const shop = {
  classes: [
    { name: "browse", population: 6, thinkTime: 1 },
    { name: "buy", population: 3 },
    { name: "feed", arrivalRate: 2 },
  ],
  stations: [
    { name: "web", serviceTime: { browse: 0.02, buy: 0.05, feed: 0.1 }, visits: { browse: 3, buy: 2, feed: 1 } },
    { name: "db", demand: { buy: 0.2 } },
  ],
};

onBothEngines("sweep", (engine) => {
  const expectAsSolved = (model, plan) =>
    expectClose(engine.sweep(model, plan).columns, solvedPointByPoint(engine, model, plan), 1e-11);

  test("takes a grid's last axis fastest, and returns the axes as given", () => {
    const model = { population: 1, stations: [{ name: "cpu", demand: 1 }] };
    const grid = { "cpu.demand": [0.5, 2], population: Uint8Array.of(3, 1, 2) };
    const { length, axes, columns, warnings } = engine.sweep(model, { grid });
    expect({ length, warnings }).toEqual({ length: 6, warnings: [] });
    expect(axes).toEqual({ "cpu.demand": Float64Array.of(0.5, 2), population: Float64Array.of(3, 1, 2) });
    expectClose(columns, { throughput: [2, 2, 2, 0.5, 0.5, 0.5], responseTime: [1.5, 0.5, 1, 6, 2, 4] }, 1e-15);
    expect(Object.keys(columns)).toEqual(["throughput", "responseTime"]);
  });

  test("leaves its arguments alone, and shares no array with them", () => {
    const values = Float64Array.of(0.01, 0.02);
    const before = structuredClone(site);
    const { axes } = engine.sweep(site, { points: { "db.demand": values } });
    values.fill(9);
    expect(site).toEqual(before);
    expect(axes["db.demand"]).toEqual(Float64Array.of(0.01, 0.02));
  });

  test("keeps a station's visits when another service field replaces its own", () => {
    const outputs = ["throughput", "db.throughput"];
    const { columns } = engine.sweep({ ...site, population: 1 }, { points: { "db.serviceRate": [10] }, outputs });
    expectClose(columns, { throughput: [1 / 1.53], "db.throughput": [5 / 1.53] }, 1e-14);
  });

  test("solves the rows that a batch cannot, among those that it can", () => {
    const stations = Array.from({ length: 200 }, (_, m) => ({ name: `s${m}`, demand: 1 }));
    const outputs = ["throughput", "logG", "s0.queueLength"];
    expectAsSolved({ population: 1, stations }, { points: { population: [5, 9000, 0, 7] }, outputs });
    const points = { "web.servers": [2, 5000, 3], population: [9, 6000, 20] };
    expectAsSolved(site, { points, outputs: ["responseTime", "web.queueLength"] });
  });

  test("gives the wide domain to the points that need it", () => {
    const speedup = Array.from({ length: 400 }, (_, k) => 1 / (k + 1) ** 2);
    const stations = ["a", "b"].map((name) => ({ name, demand: 1, speedup }));
    expect([3, 400].map((population) => engine.solve({ population, stations }).method)).toEqual(["convolution", "log"]);
    const outputs = ["throughput", "a.utilization", "b.queueLength"];
    expectAsSolved({ population: 1, stations }, { points: { population: [3, 400, 4] }, outputs });
  });

  test("varies classes, and stations for one class or for all that visit", () => {
    const outputs = [
      "throughput",
      "db.utilization",
      "classes.buy.responseTime",
      "classes.browse.stations.db.queueLength",
    ];
    expectAsSolved(shop, { grid: { "classes.buy.population": [0, 4], "classes.feed.arrivalRate": [1, 3] }, outputs });
    expectAsSolved(shop, { grid: { "db.demand": [0.1, 0.3], "web.visits": [1, 2], "db.servers": [1, 2] }, outputs });
    expectAsSolved(shop, {
      grid: { "classes.browse.stations.db.demand": [0, 0.1], "classes.buy.stations.web.visits": [1, 4] },
      outputs,
    });
    expectAsSolved(shop, {
      grid: { "classes.buy.stations.web.demand": [0.3], "classes.browse.stations.db.serviceRate": [4] },
      outputs,
    });
  });

  test("passes through overload, and counts the points", () => {
    const model = { arrivalRate: 1, stations: [{ name: "cpu", serviceTime: 0.1 }] };
    const outputs = ["responseTime", "cpu.queueLength"];
    const { columns, warnings } = engine.sweep(model, { grid: { arrivalRate: [5, 12, 0, 20] }, outputs });
    expectClose(columns, { responseTime: [0.2, Infinity, 0, Infinity], "cpu.queueLength": [1, Infinity, 0, Infinity] });
    expect(warnings).toEqual([expect.stringContaining("2 of 4 points are overloaded")]);
  });

  test("gives no NaN where open classes starve closed ones", () => {
    const outputs = [
      "responseTime",
      "classes.buy.throughput",
      "classes.buy.responseTime",
      "db.residenceTime",
      "web.utilization",
    ];
    const { columns } = engine.sweep(shop, { grid: { "classes.feed.arrivalRate": [50] }, outputs });
    expect(outputs.map((name) => columns[name][0])).toEqual([Infinity, 0, Infinity, 0, 1]);
  });

  test("matches paths against the model's own names", () => {
    const stations = ["api.v1", "__proto__", "classes"].map((name) => ({ name, demand: 1 }));
    const plan = { points: { "api.v1.demand": [2], "__proto__.demand": [5] }, outputs: ["__proto__.queueLength"] };
    expectClose(engine.sweep({ population: 1, stations }, plan).columns, { "__proto__.queueLength": [5 / 8] });
  });

  test("names the row that is out of reach", () => {
    const speedup = Array.from({ length: 200_000 }, (_, k) => 1 / (k + 1));
    const model = { population: 1, stations: ["a", "b", "c"].map((name) => ({ name, demand: 1, speedup })) };
    const population = Array.from({ length: 200 }, (_, i) => 1000 * (i + 1));
    expect(() => engine.sweep(model, { grid: { population } })).toThrow(
      /^Row 200 \("population" = 200000\).*operations/,
    );
  });

  const ambiguous = { ...shop, stations: [...shop.stations, { name: "classes.buy", demand: 0.01 }] };
  const routed = { population: 2, stations: [{ name: "cpu", serviceTime: 1 }], routing: [[1]] };
  const far = { ...site, thinkTime: 1e100 };
  const one = { population: [1] };
  const thousand = Array.from({ length: 1000 }, (_, i) => i + 1);
  test.each([
    ["a misspelt parameter", site, { grid: { "db.demnd": [1] } }, /"db.demnd".*"db.demand"/],
    ["an unknown output", site, { grid: one, outputs: ["wb.queueLength"] }, /"wb.queueLength".*"web.queueLength"/],
    ["a bad value", site, { points: { "db.demand": [1, 2, -3] } }, /"db.demand", row 3,.*-3/],
    ["NaN", site, { points: { "db.demand": Float64Array.of(1, Number.NaN, 2) } }, /row 2,.*NaN/],
    ["a number typed as text", site, { grid: { thinkTime: [1, "2"] } }, /"thinkTime", value 2,.*"2"/],
    ["half a job", site, { grid: { population: [1, 2.5, 3] } }, /"population", value 2,.*2.5/],
    ["an empty axis", site, { grid: { population: [] } }, /"population" needs a list/],
    [
      "columns of two lengths",
      site,
      { points: { population: [1, 2], thinkTime: [1] } },
      /"population" has 2.*"thinkTime" has 1/,
    ],
    ["both grid and points", site, { grid: one, points: one }, /exactly one of grid/],
    ["a misspelt plan", site, { grid: one, output: [] }, /"output".*"outputs"/],
    ["visits beside a demand", site, { grid: { "web.visits": [2] } }, /"web.visits" changes no demand/],
    ["visits beside a varied demand", site, { grid: { "db.visits": [2], "db.demand": [1] } }, /changes no demand/],
    ["visits beside routing", routed, { grid: { "cpu.visits": [2] } }, /routing gives the visits/],
    ["two service fields", site, { grid: { "db.demand": [1], "db.serviceRate": [1] } }, /set the same thing/],
    ["an arrival rate for closed jobs", site, { grid: { arrivalRate: [1] } }, /is closed/],
    ["a population without its class", shop, { grid: one }, /"classes.browse.population"/],
    ["logG of an open class", shop, { grid: { "db.demand": [1] }, outputs: ["logG"] }, /only closed networks/],
    ["two readings", ambiguous, { grid: { "db.demand": [1] }, outputs: ["classes.buy.throughput"] }, /two readings/],
    ["a row that takes no time", routed, { points: { "cpu.demand": [1, 0] } }, /Row 2 \("cpu.demand" = 0\).*no time/],
    [
      "a grid point that takes no time",
      routed,
      { grid: { "cpu.demand": [1, 0], thinkTime: [0, 1] } },
      /Row 3 .*no time/,
    ],
    ["a queue too short for a double", far, { grid: { "web.demand": [1, 1e-250] } }, /Row 2 .*range of doubles/],
    [
      "a result too large",
      site,
      { grid: { population: thousand, thinkTime: thousand, "db.demand": thousand } },
      /MB.*sweepStream/,
    ],
  ])("refuses %s", (_, model, plan, message) => {
    expect(() => engine.sweep(model, plan)).toThrow(engine.ModelError);
    expect(() => engine.sweep(model, plan)).toThrow(message);
  });
});
