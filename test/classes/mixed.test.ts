import fc from "fast-check";
import { expect, test } from "vitest";
import { jsKernels } from "../../src/kernels/js/index.js";
import { checkModel } from "../../src/model/check.js";
import { findMeans } from "../../src/solve/methods.js";
import { amounts, forAll, multiclassModels } from "../arbitraries.js";
import { expectClose, onBothEngines } from "../engines.js";
import { mixedSolution } from "./state-sum.js";

/** One to three closed classes between two open ones, which together fill up to 80% of a station. */
const mixedModels = fc
  .tuple(
    multiclassModels({ stations: 3, population: 2 }),
    fc.integer({ min: 1, max: 3 }),
    fc.array(fc.nat(4), { minLength: 6, maxLength: 6 }),
    amounts(),
  )
  .map(([model, count, tenths, arrivalRate]) => {
    const closed = model.classes.slice(0, count);
    const stations = model.stations.map((station, m) => {
      const capacity = station.speedup?.at(-1) ?? (typeof station.servers === "number" ? station.servers : 1);
      const demand = Object.fromEntries(closed.map(({ name }) => [name, station.demand[name]]));
      demand.first = (capacity * tenths[2 * m]) / 10 / arrivalRate;
      demand.last = (capacity * tenths[2 * m + 1]) / 10;
      return { ...station, demand };
    });
    return { classes: [{ name: "first", arrivalRate }, ...closed, { name: "last", arrivalRate: 1 }], stations };
  });

const shop = (db, population = 5) => ({
  classes: [
    { name: "api", arrivalRate: 2 },
    { name: "batch", population, thinkTime: 1 },
    { name: "report", population: 2 },
  ],
  stations: [
    { name: "db", demand: { api: 0.25, batch: 0.5 }, ...db },
    { name: "disk", demand: { api: 0.25, batch: 0.1, report: 1 } },
  ],
});

onBothEngines("Open and closed classes together", ({ solve }) => {
  test("match the sum over all states, at every kind of station", () => {
    forAll(mixedModels, (model) => expectClose(solve(model), mixedSolution(model), 1e-11), 150);
  });

  test("obey the arrival theorem at a shared pool of 1,000 servers", () => {
    const stations = [{ name: "pool", servers: 1000, demand: { api: 1, batch: 2 } }];
    const batch = { name: "batch", population: 60, thinkTime: 0.5 };
    const [api, jobs] = solve({ classes: [{ name: "api", arrivalRate: 930 }, batch], stations }).classes;
    expect(api.responseTime).toBeGreaterThan(1.005);
    // Processor sharing stretches all classes alike, except that a closed job does not meet itself.
    const fewer = solve({
      classes: [
        { name: "api", arrivalRate: 930 },
        { ...batch, population: 59 },
      ],
      stations,
    });
    expectClose(jobs.responseTime / 2, fewer.classes[0].responseTime);
  });

  test("have no normalizing constant", () => {
    expect(solve(shop({})).logG).toBeUndefined();
  });

  test("solve by any method that takes the closed part", () => {
    const { classes } = solve(shop({}));
    for (const method of ["convolution", "mva", "enumeration"])
      expectClose(solve(shop({}), { method }), { method, classes });
    expectClose(solve(shop({}), { method: "approximate" }), { method: "approximate", classes }, 0.05);
  });

  test("name the shared pool that mva cannot solve", () => {
    expect(() => solve(shop({ servers: 3 }), { method: "mva" })).toThrow(/"db" has several servers.*"auto"/);
  });

  test.each([1, 8, 30, 200])("approximate a shared pool within a tenth, with %d closed jobs", (population) => {
    const model = shop({ servers: 8, demand: { api: 2.5, batch: 6 } }, population);
    const timesOf = ({ classes }) => classes.map(({ throughput, responseTime }) => ({ throughput, responseTime }));
    const approximate = solve(model, { method: "approximate" });
    expect(approximate.method).toBe("approximate");
    expectClose(timesOf(approximate), timesOf(solve(model)), 0.1);
  });

  test.each([1e-3, 1, 1e6])("split a shared table's busy time among 30,000 jobs, in a time unit of %d", (unit) => {
    const { stations, classes } = solve({
      classes: [
        { name: "users", population: 30000, thinkTime: 7000 * unit },
        { name: "api", arrivalRate: 0.1 / unit },
      ],
      stations: [
        { name: "cpu", demand: unit, speedup: [1, 1.8, 2.4] },
        { name: "disk", demand: unit },
      ],
    });
    // The saturated disk feeds the cpu a Poisson stream, for a load of 1 in all: it is idle 21 / 62 of the time.
    expectClose(stations[0].utilization, 41 / 62, 1e-13);
    expectClose(classes[1].stations[0].utilization, 4.1 / 62, 1e-13);
  });

  test("approximate a shared table's busy time within a twentieth", () => {
    const model = shop({ speedup: [1, 1.6, 2] });
    const busyOf = ({ classes }) => classes.map(({ stations }) => stations[0].utilization);
    expectClose(busyOf(solve(model, { method: "approximate" })), busyOf(solve(model)), 0.05);
  });

  test("take a shared speedup table that spans more than doubles do", () => {
    const model = shop({ speedup: [1e200, 1e-250], demand: { api: 1e-260, batch: 1 } });
    // Two jobs there all but stop the station, so every batch job ends up in it.
    const db = solve(model).classes[1].stations[0];
    expectClose(db, { throughput: 1e-250, utilization: 1, queueLength: 5 });
  });

  test("never wait at a pool with servers to spare, on either side of the point where it counts as a delay", () => {
    const { classes } = solve(shop({ servers: "infinite" }));
    const queuesOf = (each) => each.map(({ stations }) => stations.map(({ queueLength }) => queueLength));
    for (const servers of [63, 64, 1e9])
      expectClose(queuesOf(solve(shop({ servers })).classes), queuesOf(classes), 1e-14);
  });

  test("refuse a shared pool that is too large to reduce", () => {
    const model = shop({ servers: 1e6, demand: { api: 499999, batch: 1 } }, 1000);
    expect(() => solve(model)).toThrow(/"db", which open and closed classes share, needs about/);
  });
});

test.each([1, 7])("Overload starves the closed classes that meet it, and no others (demand %d)", (api) => {
  const network = checkModel(shop({ servers: 2, demand: { api, batch: 0.5 } }));
  expectClose(findMeans(jsKernels, network, "auto").classes, [
    { throughput: 2, queueLengths: [Infinity, 3] },
    { throughput: 0, queueLengths: [5, 0] },
    { throughput: 0.5, queueLengths: [0, 2] },
  ]);
});
