// For closed networks a strategy finds a few columns of means, and the outputs are derived from those.
import { hasTable, peakSpeedup } from "../model/station.js";
import { difference, product } from "./arithmetic.js";
import type { CheckedSweep } from "./check-sweep.js";
import { BLOCK_ROWS, copyRun, type Formula, fillBlock, rangeOf, type Varying } from "./formula.js";
import { type MeanFormulas, outputFormula } from "./output-formulas.js";
import type { RunSolver } from "./sweep-strategy.js";

export interface Mean {
  kind: keyof MeanFormulas;
  classIndex: number;
  /** Of a `queueLength` or `busy`, and never a delay. Otherwise −1. */
  station: number;
}

/** Fills a column for each mean, beginning at row `start`. Returns the rows that it could not vouch for. */
export type MeansSolver = (start: number, end: number, columns: readonly Float64Array[]) => readonly number[];

export interface WantedMeans {
  means: readonly Mean[];
  /** Makes a solver of the outputs from one of the means. */
  deriveOutputs(solveMeans: MeansSolver): RunSolver;
}

/** A throughput is good to about 1e-15, so a difference that keeps this share of the jobs is good to 1e-12. */
const LEAST_SHARE_AT_STATIONS = 1e-3;

/**
 * The means that a closed sweep's outputs need. With `byLittle`, which is for grids, a class's jobs at the stations are
 * the population less X·Z wherever that cancels little in every row. The throughput alone then gives a response time.
 */
export function wantedMeansOf(sweep: CheckedSweep, byLittle = false): WantedMeans {
  const { swept } = sweep;
  const means: Mean[] = [];
  const readers = new Map<string, Varying>();
  const current = { start: 0, columns: [] as readonly Float64Array[] };
  const want = (kind: Mean["kind"], classIndex = 0, station = -1): Formula => {
    const key = `${kind} ${classIndex} ${station}`;
    if (!readers.has(key)) {
      const index = means.push({ kind, classIndex, station }) - 1;
      readers.set(key, {
        axes: sweep.parameters,
        fill: (column, first, count) => copyRun(current.columns[index], first - current.start, column, 0, count),
      });
    }
    return readers.get(key) as Varying;
  };
  const formulas: MeanFormulas = {
    throughput: (r) => want("throughput", r),
    jobs(r) {
      const { population, thinkTime } = swept.classes[r];
      if (thinkTime === 0) return population;
      if (!(byLittle && leastShareAtStations(sweep, r) >= LEAST_SHARE_AT_STATIONS)) return want("jobs", r);
      return difference(population, product(want("throughput", r), thinkTime));
    },
    queueLength: (r, m) =>
      swept.stations[m].servers === Infinity
        ? product(want("throughput", r), swept.classes[r].demands[m])
        : want("queueLength", r, m),
    busy: (r, m) => want("busy", r, m),
    logG: () => want("logG"),
  };
  const outputs = sweep.outputs.map((output) => outputFormula(sweep, output, formulas));

  const deriveOutputs = (solveMeans: MeansSolver): RunSolver => {
    // Fresh memory costs more than most figures, so the means are found in the outputs' own columns: in that of the
    // output that a mean is, or else in that of a derived output, which then overwrites it block by block.
    const plain = new Map(outputs.map((formula, index) => [formula, index]).toReversed() as [Formula, number][]);
    const homes = [...readers.values()].map((reader) => plain.get(reader));
    const derived = [...outputs.keys()].filter((index) => !homes.includes(index));
    const blocks = derived.map(() => new Float64Array(Math.min(BLOCK_ROWS, sweep.length)));
    return ({ start, end, columns }) => {
      const free = derived.map((index) => columns[index]);
      current.start = start;
      current.columns = homes.map(
        (home) => (home === undefined ? free.pop() : columns[home]) ?? new Float64Array(end - start),
      );
      const unsolved = solveMeans(start, end, current.columns);
      for (let first = start; derived.length && first < end; first += BLOCK_ROWS) {
        const count = Math.min(BLOCK_ROWS, end - first);
        for (let i = 0; i < derived.length; i++) fillBlock(outputs[derived[i]], blocks[i], first, count);
        for (let i = 0; i < derived.length; i++) copyRun(blocks[i], 0, columns[derived[i]], first - start, count);
      }
      return unsolved;
    };
  };
  return { means, deriveOutputs };
}

/** A bound, over a whole grid, on the share of a class's jobs that are not thinking: each stays for its own service. */
function leastShareAtStations({ network, swept }: CheckedSweep, r: number): number {
  const { demands, thinkTime } = swept.classes[r];
  const service = network.stations.reduce(
    (sum, station, m) => sum + rangeOf(demands[m]).least / (hasTable(station) ? peakSpeedup(station) : 1),
    0,
  );
  return service / (service + rangeOf(thinkTime).most);
}
