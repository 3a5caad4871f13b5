// A grid of one closed class, with its work shared as sharing.ts lays out.
import type { Kernels } from "../kernels/interface.js";
import { solveCurve } from "../solve/closed/closed-curve.js";
import { closedNetworkOf } from "../solve/closed/closed-network.js";
import type { RangeSolver } from "./batched-rows.js";
import { type Box, boxesOf, offsetsOf } from "./boxes.js";
import { type CheckedSweep, inRow } from "./check-sweep.js";
import { type Destination, type RowKey, type Rows, rowsWantedBy, writeCurves } from "./curve-rows.js";
import { copyOf, demandAt, setRow, valueAt } from "./settings.js";
import type { Sharing } from "./sharing.js";

/** A kernel call fills about this many numbers, to stay in the second-level cache. */
const TILE_SIZE = 16384;
const LEAST_TILE_DEMANDS = 4;

/** One link of the chain, within a box. */
interface Level {
  /** What each of its values adds to a row's number, and its demand there. */
  offsets: number[];
  demands: Float64Array;
  /** The populations at which its curves are read, and room for them. */
  stops: Float64Array;
  tile: Float64Array;
}

/** What is fixed while one box is walked. */
interface Walk extends Destination {
  kernels: Kernels;
  sharing: Sharing;
  wanted: Set<RowKey>;
  levels: Level[];
}

export function gridSolver(kernels: Kernels, sweep: CheckedSweep, sharing: Sharing): RangeSolver {
  const network = copyOf(sweep.network);
  const wanted = rowsWantedBy(sweep);
  let base: { offset: number; rows: Rows } | undefined;
  return (start, end, columns) => {
    for (const box of boxesOf(sweep.parameters, start, end)) {
      const walk: Walk = { kernels, sweep, sharing, network, wanted, columns, start, ...layOut(box, sharing, wanted) };
      for (const offset of offsetsOf(box, sharing.baseAxes)) {
        if (base?.offset !== offset) base = { offset, rows: baseRowsOf(walk, offset) };
        if (sharing.chain.length) extend(walk, 0, base.rows, offset);
        else writeCurves(walk, base.rows, [offset]);
      }
    }
  };
}

type Layout = Pick<Walk, "levels" | "populations" | "sources" | "offset" | "stride" | "length" | "isVerbatim">;

function layOut(box: Box, { population, populations: planned, chain }: Sharing, wanted: Set<RowKey>): Layout {
  const offsets = offsetsOf(box, typeof population === "number" ? [] : [population]);
  const populations = Float64Array.from(offsets, (offset) => valueAt(population, offset));
  const most = populations.reduce((largest, jobs) => Math.max(largest, jobs));
  const everyPopulation = new Float64Array(most + 1);
  for (let jobs = 0; jobs <= most; jobs++) everyPopulation[jobs] = jobs;
  // Results depend on where the stretches end, so the stops are the whole plan's, whichever of them this box needs.
  const lastStops = chain.length ? planned.subarray(0, planned.indexOf(most) + 1) : everyPopulation;
  const stopAt = new Int32Array(most + 1);
  for (let stop = 0; stop < lastStops.length; stop++) stopAt[lastStops[stop]] = stop;
  const sources = Int32Array.from(populations, (jobs) => stopAt[jobs]);

  const levels = chain.map(({ service, axes }, level): Level => {
    const offsets = offsetsOf(box, axes);
    const stops = level < chain.length - 1 ? everyPopulation : lastStops;
    const size = Math.max(TILE_SIZE, LEAST_TILE_DEMANDS * stops.length * (wanted.size + 2));
    return {
      offsets,
      demands: Float64Array.from(offsets, (row) => demandAt(service, row)),
      stops,
      tile: new Float64Array(size),
    };
  });
  const stride = typeof population === "number" ? 1 : population.stride;
  const { length } = lastStops;
  const isVerbatim = stride === 1 && sources.length === length && sources.every((source, p) => source === p);
  return { levels, populations, sources, offset: offsets[0], stride, length, isVerbatim };
}

/** The base's curve up to the plan's largest population, so that it is the same in every box. */
function baseRowsOf({ kernels, sweep, sharing, network, wanted }: Walk, offset: number): Rows {
  setRow(network, sweep.settings, offset);
  const [jobs] = network.classes;
  jobs.population = sharing.populations[sharing.populations.length - 1];
  const chained = sharing.chain.map(({ service }) => service.stationIndex);
  for (const index of chained) jobs.demands[index] = 0;
  const stations = [...network.stations.keys()].filter(
    (index) => !chained.includes(index) && (wanted.has(index) || wanted.has(`busy${index}`)),
  );
  try {
    const curve = solveCurve(kernels, closedNetworkOf(network), {
      logG: wanted.has("logG"),
      jobs: wanted.has("jobs"),
      stations,
    });
    const rows: Rows = new Map([["throughput", curve.throughput]]);
    for (const key of ["logG", "jobs"] as const) if (curve[key]) rows.set(key, curve[key]);
    for (const [index, queue] of curve.queueLengths) if (wanted.has(index)) rows.set(index, queue);
    for (const [index, busy] of curve.busy) if (wanted.has(`busy${index}`)) rows.set(`busy${index}`, busy);
    return rows;
  } catch (error) {
    const { population } = sharing;
    const largest = typeof population === "number" ? 0 : population.stride * population.values.indexOf(population.most);
    throw inRow(sweep, offset + largest, error);
  }
}

/** Adds this level's server to a curve, for each of its values in the box. */
function extend(walk: Walk, level: number, curve: Rows, rowSoFar: number): void {
  const { kernels, sharing, wanted, levels } = walk;
  const { offsets, stops, tile } = levels[level];
  const station = sharing.chain[level].service.stationIndex;
  const ownQueue = wanted.has(station) || wanted.has("jobs");
  const keys = ownQueue ? [...curve.keys(), station] : [...curve.keys()];
  const perCall = LEAST_TILE_DEMANDS * Math.floor(tile.length / (keys.length * stops.length * LEAST_TILE_DEMANDS));

  for (let first = 0; first < offsets.length; first += perCall) {
    const demands = levels[level].demands.subarray(first, first + perCall);
    kernels.extendCurve(
      { rows: [...curve.values()], ownQueue, stops, longestStretch: sharing.longestStretch, demands },
      tile,
    );
    const size = demands.length * stops.length;
    const rows: Rows = new Map(keys.map((key, row) => [key, tile.subarray(row * size, (row + 1) * size)]));
    const jobs = rows.get("jobs");
    const own = rows.get(station) as Float64Array;
    if (jobs) for (let i = 0; i < size; i++) jobs[i] += own[i];
    if (!wanted.has(station)) rows.delete(station);

    const firstRows = offsets.slice(first, first + perCall).map((offset) => rowSoFar + offset);
    if (level === levels.length - 1) writeCurves(walk, rows, firstRows);
    else {
      firstRows.forEach((row, d) => {
        extend(
          walk,
          level + 1,
          new Map([...rows].map(([key, values]) => [key, values.subarray(d * stops.length)])),
          row,
        );
      });
    }
  }
}
