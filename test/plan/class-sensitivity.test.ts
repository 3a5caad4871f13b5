import { expect, test } from "vitest";
import { crowdOf, twinsOf, withOpenClass } from "../classes/crowd-models.js";
import { onBothEngines } from "../engines.js";

const FIGURES = ["throughput", "responseTime"];

onBothEngines("Sensitivity with classes", ({ sensitivity, solve }) => {
  /** Central differences of the fourth order. */
  const expectSlopes = (model, step) => {
    const { classes } = sensitivity(model);
    model.stations.forEach((station, m) => {
      const [a, b, c, d] = [-2, -1, 1, 2].map((steps) => {
        const demands = Object.entries(station.demand).map(([name, time]) => [name, time * Math.exp(steps * step)]);
        const stations = model.stations.with(m, { ...station, demand: Object.fromEntries(demands) });
        return solve({ ...model, stations }).classes;
      });
      for (const [r, { stations }] of classes.entries()) {
        for (const figure of FIGURES) {
          const slope =
            (8 * Math.log(c[r][figure] / b[r][figure]) - Math.log(d[r][figure] / a[r][figure])) / (12 * step);
          expect(stations[m][figure]).toBeCloseTo(slope, 6);
        }
      }
    });
  };

  test("matches differences in mixed networks, with replicas and tables", () => {
    for (const seed of [1, 2, 3])
      expectSlopes(withOpenClass(crowdOf(seed, [6, 3].slice(seed % 2), 0.6, { stations: 3 }), 0.3), 1e-3);
  });

  test("matches differences in a crowd, beside an open class too", () => {
    expectSlopes(crowdOf(4, [6000, 2000, 900], 1.3, { stations: 3 }), 3e-4);
    expectSlopes(withOpenClass(crowdOf(5, [6000, 2000], 0.6, { stations: 2 }), 0.2), 3e-4);
  });

  test("takes one nightly job beside thousands of users", () => {
    const classes = [
      { name: "users", population: 2000, thinkTime: 5 },
      { name: "nightly", population: 1, thinkTime: 86400 },
    ];
    expectSlopes({ classes, stations: [{ name: "db", demand: { users: 0.003, nightly: 0.5 } }] }, 3e-4);
  });

  test("of a million alike users is that of one class", () => {
    const stations = [
      { name: "web", demand: 5e-5, servers: 8 },
      { name: "db", demand: 5e-6 },
    ];
    const [several, one] = twinsOf([700_000, 300_000], 5, stations).map((model) => sensitivity(model));
    for (const [m, station] of one.stations.entries()) {
      for (const figure of FIGURES) expect(several.stations[m][figure]).toBeCloseTo(station[figure], 7);
    }
  });

  test("says when it is an estimate, and refuses a finite queue by name", () => {
    const model = crowdOf(1, [30, 20], 1.5, { plain: true });
    const [exact, estimate] = [sensitivity(model), sensitivity(model, { method: "approximate" })];
    expect([exact.exact, estimate.exact]).toEqual([true, false]);
    expect(estimate.stations[0].throughput).toBeCloseTo(exact.stations[0].throughput, 1);
    expect(() => sensitivity({ arrivalRate: 1, stations: [{ name: "db", demand: 0.5, maxWaiting: 3 }] })).toThrow(
      /"db".*maxWaiting/,
    );
  });
});
