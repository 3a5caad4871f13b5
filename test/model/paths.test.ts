import { expect, test } from "vitest";
import { checkModel } from "../../src/model/check.js";
import { findOutputs } from "../../src/model/paths.js";
import { withParameter } from "../../src/model/set.js";
import { expectRefusal } from "./refusal.js";

const stations = [
  { name: "web", demand: 1 },
  { name: "db.main", serviceTime: { browse: 1, "buy.now": 2 }, visits: 3 },
];
const mix = { browse: 3, "buy.now": 1 };
const single = {
  population: 5,
  mix,
  stations,
  regions: [{ name: "pool", stations: ["web"], maxJobs: 2, maxWaiting: 1 }],
};
const classes = [
  { name: "guests", population: 5 },
  { name: "members", population: 3 },
  { name: "bots", arrivalRate: 0.2, mix: { browse: 1 } },
];
const groups = { mix, classes, stations };

test.each([
  ["mix.buy.now", 2, { mix: { browse: 3, "buy.now": 2 } }],
  ["thinkTimes.browse", 2, { thinkTimes: { browse: 2 } }],
  ["load", 1.5, { population: 8 }],
  ["web.replicas", 4, { stations: [{ replicas: 4 }, {}] }],
  ["web.maxWaiting", 0, { stations: [{ maxWaiting: 0 }, {}] }],
  ["pool.maxJobs", 7, { regions: [{ maxJobs: 7 }] }],
  ["pool.maxWaiting", "infinite", { regions: [{ maxWaiting: undefined }] }],
  ["requests.buy.now.stations.web.demand", 5, { stations: [{ demand: { browse: 1, "buy.now": 5 } }, {}] }],
  ["requests.browse.stations.db.main.demand", 5, { stations: [{}, { demand: { browse: 5, "buy.now": 6 } }] }],
  ["requests.browse.stations.db.main.visits", 5, { stations: [{}, { visits: { browse: 5, "buy.now": 3 } }] }],
])("%s can be set", (path, value, changed) => {
  expect(withParameter(single, path, value)).toMatchObject(changed);
});

test("load multiplies every class", () => {
  expect(withParameter(groups, "load", 0.5).classes).toMatchObject([
    { population: 3 },
    { population: 2 },
    { arrivalRate: 0.1 },
  ]);
});

test("a class's weight changes that class alone, and the model's changes those that inherit it", () => {
  const weightsAfter = (path) =>
    checkModel(withParameter(groups, path, 9)).classes.map(({ mix }) => mix.requests[0].weight);
  expect(weightsAfter("classes.members.mix.browse")).toEqual([3, 9, 1]);
  expect(weightsAfter("mix.browse")).toEqual([9, 9, 1]);
});

test("a model's own names win over the words of a path", () => {
  const named = (name) => ({ name, demand: 1 });
  const model = { population: 1, mix: { demand: 1, x: 1 }, stations: [named("mix"), named("requests.x")] };
  expect(withParameter(model, "mix.demand", 7)).toMatchObject({ mix: { demand: 1 }, stations: [{ demand: 7 }, {}] });
  expect(findOutputs(checkModel(model), ["requests.x.throughput"])).toMatchObject([
    { stationIndex: 1, request: undefined },
  ]);
});

test("outputs name percentiles, requests and regions", () => {
  expect(findOutputs(checkModel(single), ["p95", "requests.buy.now.p99.9", "pool.waitingTime"])).toMatchObject([
    { field: "quantile", quantile: 0.95, request: undefined },
    { field: "quantile", quantile: 0.999, request: "buy.now" },
    { field: "waitingTime", regionIndex: 0 },
  ]);
  for (const name of ["p0", "p100", "p999", "quantile", "web.p95"]) {
    expectRefusal(() => findOutputs(checkModel(single), [name]), ["no output"]);
  }
});

test.each([
  [single, "mix.brows", ['"mix.browse"']],
  [single, "pool.maxJob", ['"pool.maxJobs"']],
  [single, "web.replicas", ["whole number"]],
  [groups, "classes.bots.mix.buy.now", ["no mix with that request"]],
  [groups, "classes.bots.thinkTimes.browse", ["do not think"]],
  [groups, "thinkTimes.browse", ['"classes.guests.thinkTimes.browse"']],
  [groups, "classes.guests.stations.web.demand", ['"requests.browse.stations.web.demand"']],
  [{ population: 1, transitions: { a: { a: 1 } }, stations: [stations[0]] }, "mix.a", ["transitions"]],
])("a path that does not apply says what would: %#", (model, path, mentions) => {
  expectRefusal(() => withParameter(model, path, 0.5), mentions);
});
