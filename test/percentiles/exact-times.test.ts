import { expect, test } from "vitest";
import { expectClose, onBothEngines } from "../engines.js";
import { taggedJob } from "./tagged-job.js";

const SHARES = [1e-4, 0.1, 0.5, 0.95, 0.9999];
const named = (...stations) => stations.map((station, index) => ({ name: `s${index}`, ...station }));
const users = (...stations) => ({ population: 6, thinkTime: 3, stations: named(...stations) });
const delay = { demand: 0.7, servers: "infinite" };

/** P(T ≤ time) for a sum of exponential times with these different means. */
const stagesWithin = (means) => (time) =>
  means.reduce(
    (share, mean) =>
      share -
      means.reduce((term, other) => (other === mean ? term : (term * mean) / (mean - other)), Math.exp(-time / mean)),
    1,
  );

function expectExact(times, within) {
  expect(times.exact).toBe(true);
  for (const p of SHARES) {
    expect(Math.abs(within(times.quantile(p)) - p)).toBeLessThan(1e-10);
    expect(Math.abs(times.within(times.quantile(p)) - p)).toBeLessThan(1e-10);
  }
}

onBothEngines("exact response times", ({ responseTimeDistribution: timesOf, responseTimeQuantile }) => {
  test.each([
    ["single servers in a row", users({ demand: 1 }, { demand: 0.6 }, { demand: 1 })],
    ["pools at both ends", users({ demand: 2, servers: 2 }, { demand: 0.8 }, { demand: 2.5, servers: 3 })],
    ["delays at both ends", { ...users(delay, { demand: 1 }, { demand: 2, servers: 2 }, delay), population: 5 }],
    ["a lone shared server", users({ demand: 1, discipline: "ps" })],
    ["a lone shared pool", users({ demand: 2, servers: 2, discipline: "ps" })],
    ["a lone table, in order", users({ demand: 1, speedup: [1, 2.5, 1.2] })],
    ["a lone table, shared", users({ demand: 1, speedup: [1, 2.5, 1.2], discipline: "ps" })],
    ["one user", { ...users({ demand: 1, discipline: "ps" }, delay, { demand: 2, speedup: [3, 1] }), population: 1 }],
  ])("%s agree with the Markov chain", (_, model) => {
    expectExact(timesOf(model), taggedJob(model));
  });

  test.each([
    ["a pool between two queues", users({ demand: 1 }, { demand: 2, servers: 2 }, { demand: 1 })],
    ["a delay between two queues", users({ demand: 1 }, delay, { demand: 1 })],
    ["a shared server beside a queue", users({ demand: 1, discipline: "ps" }, { demand: 1 })],
    ["a shared server beside a delay", users({ demand: 1, discipline: "ps" }, delay)],
    ["a table beside a queue", users({ demand: 1, speedup: [1, 2.5, 1.2] }, { demand: 0.5 })],
  ])("%s is an estimate, and near the Markov chain", (_, model) => {
    const [times, within] = [timesOf(model), taggedJob(model)];
    expect(times.exact).toBe(false);
    for (const [p, error] of [
      [0.5, 0.03],
      [0.95, 0.04],
      [0.99, 0.06],
    ]) {
      expect(within(times.quantile(p) / (1 + error))).toBeLessThan(p);
      expect(within(times.quantile(p) / (1 - error))).toBeGreaterThan(p);
    }
  });

  test("open queues in a row are independent and exponential, and so is a replica", () => {
    const stations = named({ demand: 1.2, replicas: 2 }, { demand: 0.9 }, { demand: 0.5 }, delay);
    expectExact(timesOf({ arrivalRate: 1, stations }), stagesWithin([3, 9, 1, 0.7]));
  });

  test("each branch of a routing, and each request of a mix, has its share", () => {
    const within = (time) => 0.25 * stagesWithin([1, 4])(time) + 0.75 * stagesWithin([1])(time);
    const [first, second] = named({ demand: 0.5 }, { serviceTime: 2 });
    const routed = named({ serviceTime: 0.5 }, { serviceTime: 2 });
    expectExact(timesOf({ arrivalRate: 1, routing: { s0: { s1: 0.25 } }, stations: routed }), within);
    expectExact(timesOf({ arrivalRate: 1, stations: [first, { ...second, visits: 0.25 }] }), within);
    const mixed = { arrivalRate: 1, mix: { a: 1, b: 3 }, stations: [first, { ...second, visits: { a: 1 } }] };
    expectExact(timesOf(mixed), within);
    expectExact(timesOf(mixed, { of: "a" }), stagesWithin([1, 4]));
  });

  test("a short cut past the middle of a path, or a second visit, makes it an estimate", () => {
    const stations = named({ demand: 0.5 }, { demand: { a: 0.5 } }, { demand: 0.5 });
    const model = { arrivalRate: 1, mix: { a: 1, b: 1 }, stations };
    expect(["a", "b", undefined].map((of) => timesOf(model, { of }).exact)).toEqual([false, true, false]);
    expect(timesOf({ arrivalRate: 1, stations: named({ demand: 0.5, visits: 1.5 }) }).exact).toBe(false);
    expect(
      timesOf({ arrivalRate: 1, stations: named({ demand: 0.5 }, { demand: 1, replicas: 2 }, { demand: 0.5 }) }).exact,
    ).toBe(false);
  });

  test.each([
    [5000, 1500, [1, 0.6]],
    [5000, 1500, [1, 1, 1]],
    [40, 0, [1, 1, 1]],
  ])(
    "%d users who think for %d, at the demands %j, have the density that Daduna's result gives",
    (population, thinkTime, demands) => {
      // It is the density without waiting, times (time + thinkTime)^(population − 1).
      const logIdle = (time) =>
        (demands[1] < 1 ? Math.log1p(-Math.exp(time - time / demands[1])) : 2 * Math.log(time)) - time;
      const logDensity = (time) =>
        logIdle(time) + (population - 1) * Math.log1p((time + thinkTime - population) / population);
      const [centre, width] = [population - thinkTime, 12 * Math.sqrt(population)];
      const simpson = (to) => {
        const [from, steps] = [Math.max(1e-9, centre - width), 4000];
        const step = (to - from) / steps;
        let sum = 0;
        for (let k = 0; k <= steps; k++)
          sum += (k % steps ? 2 + 2 * (k % 2) : 1) * Math.exp(logDensity(from + k * step) - logDensity(centre));
        return sum * step;
      };
      const model = { population, thinkTime, stations: named(...demands.map((demand) => ({ demand }))) };
      expectExact(timesOf(model), (time) => simpson(time) / simpson(centre + width));
    },
  );

  test("users who never think keep a table at its rate for all of them", () => {
    const model = { population: 2, stations: named({ demand: 1, speedup: [1, 4, 9] }) };
    expectExact(timesOf(model), (time) => 1 - Math.exp(-4 * time) * (1 + 4 * time));
  });

  test("a lone pool has the percentiles of its one visit", () => {
    for (const load of [{ arrivalRate: 15.9 }, { population: 20_000, thinkTime: 1000 }]) {
      const model = { ...load, stations: named({ demand: 1, servers: 16 }) };
      for (const p of SHARES) expectClose(timesOf(model).quantile(p), responseTimeQuantile(model, "s0", p), 1e-7);
    }
  });

  test("an open shared server has Coffman, Muntz and Trotter's second moment", () => {
    const times = timesOf({ arrivalRate: 0.8, stations: named({ demand: 1, discipline: "ps" }) });
    // E[T²] = ∫ 2t·P(T > t) dt, over ln t.
    const moments = Array.from({ length: 140 }, (_, k) => Math.exp(k / 10 - 7)).map(
      (time) => 0.2 * time ** 2 * (1 - times.within(time)),
    );
    expect(times.exact).toBe(true);
    expectClose(
      moments.reduce((sum, term) => sum + term),
      4 / (0.2 ** 2 * (2 - 0.8)),
      1e-6,
    );
  });

  test("a lone finite queue is cut off, even under overload", () => {
    const erlangWithin = (stages, time) =>
      stages ? erlangWithin(stages - 1, time) - (Math.exp(-time) * time ** (stages - 1)) / [1, 1, 2][stages - 1] : 1;
    const mixture = (weights) => (time) =>
      weights.reduce((sum, weight, found) => sum + weight * erlangWithin(found + 1, time), 0) /
      weights.reduce((sum, weight) => sum + weight);
    const stations = named({ demand: 1, maxWaiting: 2 });
    expectExact(timesOf({ arrivalRate: 2, stations }), mixture([1, 2, 4]));
    expectExact(timesOf({ population: 5, thinkTime: 1, stations }), mixture([1, 4, 12]));
  });
});
