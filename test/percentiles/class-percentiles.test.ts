import { expect, test } from "vitest";
import { expectClose, onBothEngines } from "../engines.js";

const stations = [
  { name: "web", demand: 1.5, servers: 2 },
  { name: "app", demand: 0.8 },
  { name: "db", demand: 1 },
];

onBothEngines(
  "exact percentiles with classes",
  ({ responseTimeDistribution: timesOf, responseTimeQuantile, solve }) => {
    test("two equal classes are one", () => {
      const one = { population: 12, thinkTime: 6, stations };
      const two = {
        classes: [5, 7].map((population) => ({ name: `c${population}`, population, thinkTime: 6 })),
        stations,
      };
      expect(timesOf(two).exact).toBe(true);
      expectClose(timesOf(two, { of: "c5" }).quantile(0.99), timesOf(one).quantile(0.99), 1e-8);
      expectClose(responseTimeQuantile(two, "web", 0.99), responseTimeQuantile(one, "web", 0.99));
    });

    test("open jobs only slow single servers down, for the users", () => {
      const users = { name: "users", population: 8, thinkTime: 6 };
      const mixed = { classes: [users, { name: "calls", arrivalRate: 0.5 }], stations: stations.slice(1) };
      const slowed = mixed.stations.map(({ name, demand }) => ({ name, demand: demand / (1 - 0.5 * demand) }));
      const times = timesOf(mixed, { of: "users" });
      expect(times.exact).toBe(true);
      expectClose(times.quantile(0.99), timesOf({ classes: [users], stations: slowed }).quantile(0.99), 1e-8);
    });

    test("the quantiles of a visit average to its mean time in a mixed network", () => {
      const classes = [
        { name: "a", population: 4, thinkTime: 6 },
        { name: "b", population: 2, thinkTime: 1 },
        { name: "c", arrivalRate: 0.3 },
      ];
      // The integral over p = 1 / (1 + e^-x), by the trapezoid rule.
      const shares = Array.from({ length: 41 }, (_, k) => 1 / (1 + Math.exp(20 - k)));
      const mean = shares.reduce(
        (sum, p) => sum + responseTimeQuantile({ classes, stations }, "web", p) * p * (1 - p),
        0,
      );
      expectClose(mean, solve({ classes, stations }).stations[0].responseTime, 1e-6);
    });
  },
);
