import { expect, test } from "vitest";
import { checkModel } from "../../src/model/check.js";
import { onBothEngines } from "../engines.js";
import { expectRefusal } from "./refusal.js";

const web = { name: "web", demand: 1 };
const withLoad = (load) => ({ stations: [web], ...load });
const withDb = (db, load = { population: 5 }) => ({ ...load, stations: [web, { name: "db", ...db }] });
const buy = { name: "buy", population: 2 };
const twoClasses = { classes: [buy, { name: "browse", arrivalRate: 0.1 }] };

test("a demand, a service time and a service rate say the same", () => {
  for (const service of [{ demand: 1.5 }, { serviceTime: 0.25 }, { serviceRate: 4 }]) {
    const [jobs] = checkModel(withDb({ ...service, visits: 6 })).classes;
    expect(jobs).toMatchObject({ open: false, thinkTime: 0, demands: [1, 1.5], visits: [1, 6] });
  }
});

test("a class that a station leaves out does not visit it, even one named like a built-in", () => {
  const classes = [buy, { name: "constructor", population: 1 }];
  const network = checkModel(withDb({ demand: { buy: 2 } }, { classes }));
  expect(network.classes).toMatchObject([
    { demands: [1, 2], visits: [1, 1] },
    { demands: [1, 0], visits: [1, 0] },
  ]);
});

test("a demand without visits is dropped, with a warning", () => {
  const { classes, warnings } = checkModel(withDb({ demand: 2, visits: 0 }));
  expect(classes[0].demands).toEqual([1, 0]);
  expect(warnings).toEqual([expect.stringContaining('"db" has no visits')]);
});

test("a speedup table is copied, without its repeated last values", () => {
  const speedup = Object.freeze([1, 2, 2, 2]);
  expect(checkModel(withDb({ demand: 1, speedup })).stations[1].speedup).toEqual([1, 2]);
});

test("a message quotes a name without its control characters, and cuts a long one", () => {
  const named = (name) => () => checkModel(withDb({ name, demand: -1 }));
  expectRefusal(named("\u001b[2J\u009b"), [String.raw`"\u001b[2J\u009b"`]);
  expectRefusal(named("x".repeat(1000)), [`"${"x".repeat(80)}…"`]);
});

// biome-ignore format: a table reads best with a case on each line
test.each([
  ["no model", null, ["must be an object", "null"], []],
  ["a misspelt model field", withLoad({ populaton: 5 }), ['"populaton"', 'mean "population"'], ["populaton"]],
  ["no load", withLoad({}), ["population", "arrivalRate"], []],
  ["two loads", withLoad({ population: 1, arrivalRate: 1 }), ["both"], ["arrivalRate"]],
  ["half a job", withLoad({ population: 2.5 }), ["whole number", "2.5"], ["population"]],
  ["too many jobs", withLoad({ population: 1e15 }), ["10,000,000"], ["population"]],
  ["a population as text", withLoad({ population: "5" }), ['got "5"'], ["population"]],
  ["an endless think time", withLoad({ population: 1, thinkTime: Infinity }), ["Infinity"], ["thinkTime"]],
  ["a think time of open jobs", withLoad({ arrivalRate: 1, thinkTime: 1 }), ["delay station"], ["thinkTime"]],
  ["no stations", { population: 1, stations: [] }, ["at least one station"], ["stations"]],
  ["too many stations", { population: 1, stations: Array(100_001).fill(web) }, ["100,000"], ["stations"]],
  ["a station that is a number", { population: 1, stations: [web, 3] }, ["Entry 2", "got 3"], ["stations", 1]],
  ["jobs that take no time", { population: 1, stations: [{ ...web, demand: 0 }] }, ["no time"], ["stations"]],
  ["an empty name", withDb({ name: "", demand: 1 }), ["Entry 2", "name"], ["stations", 1, "name"]],
  ["a name used twice", withDb(web), ['"web"'], ["stations", 1, "name"]],
  ["a misspelt station field", withDb({ demand: 1, severs: 2 }), ['"db"', 'mean "servers"'], ["stations", 1, "severs"]],
  ["no service", withDb({}), ['"db"', "exactly one"], ["stations", 1]],
  ["two services", withDb({ demand: 1, serviceRate: 1 }), ["demand and serviceRate"], ["stations", 1, "serviceRate"]],
  ["a negative demand", withDb({ demand: -2 }), ['Station "db": demand', "0 or more", "-2"], ["stations", 1, "demand"]],
  ["a demand that is NaN", withDb({ demand: Number.NaN }), ["NaN"], ["stations", 1, "demand"]],
  ["a demand too small to hold", withDb({ demand: 1e-310 }), ["another unit"], ["stations", 1, "demand"]],
  ["a demand that overflows", withDb({ serviceTime: 1e200, visits: 1e200 }), ["demand"], ["stations", 1, "serviceTime"]],
  ["a demand that underflows", withDb({ serviceTime: 1e-200, visits: 1e-200 }), ["demand"], ["stations", 1, "serviceTime"]],
  ["a rate of 0", withDb({ serviceRate: 0 }), ["above 0"], ["stations", 1, "serviceRate"]],
  ["no servers", withDb({ demand: 1, servers: 0 }), ['"infinite"', "got 0"], ["stations", 1, "servers"]],
  ["servers beside a speedup", withDb({ demand: 1, servers: 2, speedup: [1] }), ["both"], ["stations", 1, "speedup"]],
  ["an empty speedup", withDb({ demand: 1, speedup: [] }), ["an empty list"], ["stations", 1, "speedup"]],
  ["a speedup of 0", withDb({ demand: 1, speedup: [1, 0] }), ["value 2"], ["stations", 1, "speedup", 1]],
  ["visits beside a routing", withDb({ demand: 1, visits: 2 }, { population: 1, routing: [[0, 1], [1, 0]] }), ["routing"], ["stations", 1, "visits"]],
  ["per-class figures without classes", withDb({ demand: { buy: 1 } }), ["an object"], ["stations", 1, "demand"]],
  ["an unknown class", withDb({ demand: { by: 1 } }, twoClasses), ['mean "buy"'], ["stations", 1, "demand", "by"]],
  ["a bad figure of one class", withDb({ demand: { buy: -1 } }, twoClasses), ['class "buy"'], ["stations", 1, "demand", "buy"]],
  ["a load beside classes", withLoad({ ...twoClasses, thinkTime: 1 }), ["into a class"], ["thinkTime"]],
  ["a class named twice", withLoad({ classes: [buy, buy] }), ['"buy"'], ["classes", 1, "name"]],
  ["a misspelt class field", withLoad({ classes: [{ ...buy, thinktime: 1 }] }), ['mean "thinkTime"'], ["classes", 0, "thinktime"]],
])("the check refuses %s", (_, model, mentions, path) => expectRefusal(() => checkModel(model), mentions, path));

onBothEngines("what would silently count for nothing", ({ solve }) => {
  const stations = ["a", "b"].map((name) => ({ name, serviceTime: 0.1 }));

  test("is refused where it is a Map", () => {
    expectRefusal(() => solve({ arrivalRate: 1, stations, routing: new Map([["a", { b: 1 }]]) }), ["routing", "Map"]);
    expectRefusal(() => solve({ arrivalRate: 1, stations, routing: { a: new Map([["b", 1]]) } }), ['"a"', "Map"]);
    const classes = [{ name: "c", arrivalRate: 1 }];
    expectRefusal(() => solve({ classes, stations: [{ name: "a", demand: new Map([["c", 0.1]]) }] }), ['"a"', "Map"]);
  });

  test("draws a warning where it is a station that the routing never reaches", () => {
    const { warnings } = solve({ arrivalRate: 1, stations, routing: { b: { a: 0.5 } } });
    expect(warnings).toEqual([expect.stringContaining('"b" has no visits')]);
  });
});
