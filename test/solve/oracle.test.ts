import { describe, expect, test } from "vitest";
import { closedModels, forAll } from "../arbitraries.js";
import { expectClose, onBothEngines } from "../engines.js";
import { oracle } from "../oracle.js";

describe("the oracle", () => {
  test("gives the figures of demands 2 and 3, where G is 1, 5, 19, 65", () => {
    const stations = [2, 3].map((demand) => ({ name: `d${demand}`, demand }));
    const { solution, marginals } = oracle({ population: 3, stations });
    expectClose(solution, { throughput: 19 / 65, logG: Math.log(65) }, 1e-15);
    expectClose(marginals[0], [27 / 65, 18 / 65, 12 / 65, 8 / 65], 1e-15);
  });

  test("gives the states of three users on two servers, which weigh 1/6, 1/2, 1/2 and 1/4", () => {
    const { marginals } = oracle({ population: 3, thinkTime: 1, stations: [{ name: "pool", demand: 1, servers: 2 }] });
    expectClose(marginals[0], [2 / 17, 6 / 17, 6 / 17, 3 / 17], 1e-15);
  });
});

const SHAPES = [
  ["small networks", { population: 8, stations: 5 }, 150],
  ["times up to 24 orders apart", { population: 8, orders: 12 }, 100],
  ["long queues", { population: 70, stations: 2 }, 25],
];
/** Results promise their digits down to this probability. */
const SMALLEST = 1e-100;

onBothEngines("against the oracle", ({ solve, curve, distribution }) => {
  describe.each(SHAPES)("on %s", (_, shape, runs) => {
    test("every method that takes all stations is exact", () => {
      const check = (model) => {
        const { solution } = oracle(model);
        for (const method of ["auto", "convolution", "log", "enumeration"]) {
          expectClose(solve(model, { method }), solution, 1e-9, method);
        }
      };
      forAll(closedModels(shape), check, runs);
    });

    test("mean value analysis is exact", () => {
      const check = (model) => expectClose(solve(model, { method: "mva" }), oracle(model).solution);
      forAll(closedModels({ ...shape, kinds: ["single", "delay"] }), check, runs);
    });

    test("the distribution is exact", () => {
      const check = (model) => {
        const [got, want] = [distribution(model), oracle(model)];
        model.stations.forEach(({ name }, index) => {
          const marginal = got.marginal(name);
          expect(marginal).toHaveLength(model.population + 1);
          want.marginals[index].forEach((chance, k) => {
            const tail = want.atLeast(index, k);
            if (chance >= SMALLEST) expectClose(marginal[k], chance, 1e-9, `P(${k} at ${name})`);
            else expect(marginal[k]).toBeLessThan(2 * SMALLEST);
            if (tail >= SMALLEST) expectClose(got.atLeast(name, k), tail, 1e-9, `P(${k} or more at ${name})`);
          });
        });
        const state = model.stations.map(() => Math.floor(model.population / model.stations.length));
        expectClose(got.logProbability(state), want.logProbability(state), 1e-9, "logProbability");
      };
      forAll(closedModels(shape), check, runs);
    });
  });

  test("a curve is exact at every population", () => {
    forAll(closedModels({ population: 7, orders: 4 }), (model) => {
      const got = curve(model, { stations: true });
      for (let population = 0; population <= model.population; population++) {
        const at = (series) => Object.fromEntries(Object.keys(series).map((key) => [key, series[key][population]]));
        const stations = got.stations.map((station) => ({ ...at(station), name: station.name }));
        expectClose({ ...at(got), stations }, oracle({ ...model, population }).solution);
      }
    });
  });
});
