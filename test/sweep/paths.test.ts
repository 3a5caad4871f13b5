import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { jsKernels } from "../../src/kernels/js/index.js";
import { fastestKernels } from "../../src/kernels/wasm/index.js";
import * as reference from "../../src/reference.js";
import { checkSweep } from "../../src/sweep/check-sweep.js";
import { gridSolver } from "../../src/sweep/grid.js";
import { pathOf, sweepRunner } from "../../src/sweep/runner.js";
import { sharingOf } from "../../src/sweep/sharing.js";
import { amounts, closedModels, forAll } from "../arbitraries.js";
import { expectClose } from "../engines.js";
import { rowsOf, STATION_FIELDS, solvedPointByPoint } from "./points.js";

/** A model with a grid over some of its parameters, in any order, and some of its outputs. */
function grids(shape) {
  return closedModels(shape).chain((model) => {
    const axis = (name, value) => fc.array(value, { minLength: 1, maxLength: 5 }).map((values) => [name, values]);
    const orZero = (values) => fc.oneof({ arbitrary: values, weight: 5 }, fc.constant(0));
    const time = amounts(shape.orders);
    const axes = [axis("population", fc.nat(shape.population)), axis("thinkTime", orZero(amounts(2)))];
    model.stations.forEach(({ name, speedup, serviceTime }, index) => {
      const fields = serviceTime ? ["serviceTime", "serviceRate"] : ["demand", "serviceTime", "serviceRate"];
      axes.push(
        fc.oneof(
          ...fields.map((field) => axis(`${name}.${field}`, index && field !== "serviceRate" ? orZero(time) : time)),
        ),
      );
      if (serviceTime) axes.push(axis(`${name}.visits`, orZero(amounts())));
      if (!speedup) axes.push(axis(`${name}.servers`, fc.integer({ min: 1, max: 12 })));
    });
    const stationOutputs = model.stations.flatMap(({ name }) => STATION_FIELDS.map((field) => `${name}.${field}`));
    return fc.record({
      model: fc.constant(model),
      grid: fc
        .tuple(...axes)
        .chain((all) => fc.shuffledSubarray(all, { minLength: 1, maxLength: 3 }).map(Object.fromEntries)),
      outputs: fc.shuffledSubarray(["throughput", "responseTime", "logG", ...stationOutputs], {
        minLength: 1,
        maxLength: 6,
      }),
    });
  });
}

function asPoints(grid) {
  const rows = rowsOf({ grid });
  return Object.fromEntries(Object.keys(grid).map((name, column) => [name, rows.map((row) => row[column][1])]));
}

const named = (outputs, columns) => Object.fromEntries(outputs.map((name, index) => [name, columns[index]]));

const SHAPES = {
  "any stations": { population: 60, stations: 4 },
  "pools and delays": { population: 900, stations: 5, kinds: ["single", "pool", "delay"] },
  "single servers far apart": { population: 700, stations: 8, orders: 9, kinds: ["single"] },
};

for (const kernels of [fastestKernels(), jsKernels]) {
  describe(`a sweep on the ${kernels.backend} kernels`, () => {
    const shared = (sweep, start, end) => {
      const columns = sweep.outputs.map(() => new Float64Array(end - start).fill(Number.NaN));
      gridSolver(kernels, sweep, sharingOf(sweep))(start, end, columns);
      return columns;
    };
    const alone = (sweep, start, end) => sweepRunner(kernels, sweep)(start, end).columns;

    for (const [title, shape] of Object.entries(SHAPES)) {
      test(`equals solve in the log domain, point by point and by every path, with ${title}`, () => {
        forAll(
          grids(shape),
          ({ model, grid, outputs }) => {
            const want = solvedPointByPoint(reference, model, { grid, outputs }, { method: "log" });
            const asGrid = checkSweep(model, { grid, outputs });
            const asRows = checkSweep(model, { points: asPoints(grid), outputs });
            expectClose(named(outputs, alone(asGrid, 0, asGrid.length)), want, 1e-11);
            expectClose(named(outputs, alone(asRows, 0, asRows.length)), want, 1e-11);
            if (sharingOf(asGrid)) expectClose(named(outputs, shared(asGrid, 0, asGrid.length)), want, 1e-11);
          },
          120,
        );
      });

      test(`gives a row the same bits in any range, with ${title}`, () => {
        forAll(fc.tuple(grids(shape), fc.nat(), fc.nat()), ([{ model, grid, outputs }, a, b]) => {
          const sweep = checkSweep(model, { grid, outputs });
          const [start, last] = [a % sweep.length, b % sweep.length].sort((x, y) => x - y);
          const rows = checkSweep(model, { points: asPoints(grid), outputs });
          for (const [path, checked] of [
            [alone, sweep],
            [alone, rows],
            ...(sharingOf(sweep) ? [[shared, sweep]] : []),
          ]) {
            const whole = path(checked, 0, sweep.length).map((column) => column.slice(start, last + 1));
            expect(path(checked, start, last + 1)).toEqual(whole);
          }
          const one = Object.fromEntries(
            Object.entries(asPoints(grid)).map(([name, values]) => [name, [values[last]]]),
          );
          expect(alone(checkSweep(model, { points: one, outputs }), 0, 1)).toEqual(alone(rows, last, last + 1));
        });
      });
    }

    test("stays exact on a large grid that shares its work, from idle to saturated", () => {
      const model = {
        population: 1,
        thinkTime: 30,
        stations: [
          { name: "web", demand: 0.04, servers: 8 },
          { name: "db", demand: 0.01 },
          { name: "disk", demand: 0.002 },
        ],
      };
      const grid = {
        "db.demand": [1e-9, 0.005, 0.00501, 40],
        "disk.demand": Array.from({ length: 37 }, (_, i) => i / 3000),
        population: Array.from({ length: 400 }, (_, i) => 20000 - 50 * i),
      };
      const outputs = ["throughput", "responseTime", "web.queueLength", "db.queueLength", "disk.utilization"];
      const sweep = checkSweep(model, { grid, outputs });
      expect(pathOf(sweep).sharing?.chain).toHaveLength(2);
      const columns = alone(sweep, 0, sweep.length);
      const picked = (_, row) => row % 97 === 0;
      const points = Object.fromEntries(
        Object.entries(asPoints(grid)).map(([name, all]) => [name, all.filter(picked)]),
      );
      const want = solvedPointByPoint(reference, model, { points, outputs });
      expectClose(
        named(
          outputs,
          columns.map((column) => column.filter(picked)),
        ),
        want,
        1e-10,
      );
    });
  });
}
