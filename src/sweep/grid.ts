// A grid of one closed class, with its work shared as sharing.ts lays out.
import type { Kernels } from "../kernels/interface.js";
import type { Network } from "../model/network.js";
import { measureCurve } from "../solve/closed/curve.js";
import { closedNetworkOf } from "../solve/closed/network.js";
import { waitOf } from "../solve/figures.js";
import type { RangeSolver } from "./batch.js";
import { type Box, boxesOf, offsetsOf } from "./boxes.js";
import { type CheckedSweep, inRow, type Output } from "./check.js";
import { loadOf } from "./columns.js";
import { isSystemWait, needsAllQueues, needsQueue, stationFigureOf } from "./figures.js";
import { copyOf, demandAt, setRow, valueAt } from "./settings.js";
import type { Sharing } from "./sharing.js";

/** Names a row of a curve: a station's queue length by its position, or another mean. */
type RowKey = number | "throughput" | "jobs" | "logG" | `busy${number}`;
/** The throughput comes first. */
type Rows = Map<RowKey, Float64Array>;

/** A kernel call fills about this many numbers, to stay in the second-level cache. */
const TILE_SIZE = 16384;
const LEAST_TILE_DEMANDS = 4;

/** What is fixed while one box is walked. */
interface Walk {
  kernels: Kernels;
  sweep: CheckedSweep;
  sharing: Sharing;
  network: Network;
  wanted: Set<RowKey>;
  columns: readonly Float64Array[];
  /** For each link: the offsets of its values, the populations at which it is read, and room for its results. */
  levels: { offsets: number[]; stops: Float64Array; tile: Float64Array }[];
  /** For each population in the box: where its row is in the columns, and where it is in the last curve. */
  targets: Float64Array;
  sources: Int32Array;
  populations: Float64Array;
}

export function rowsWantedBy(sweep: CheckedSweep): Set<RowKey> {
  const keys = sweep.outputs.map((output) => rowKeyOf(sweep, output));
  return new Set(keys.filter((key) => key !== undefined));
}

function rowKeyOf(sweep: CheckedSweep, output: Output): RowKey | undefined {
  const { field, stationIndex } = output;
  if (field === "logG") return field;
  if (needsAllQueues(sweep, output)) return "jobs";
  if (needsQueue(output)) return stationIndex;
  return field === "utilization" && sweep.network.stations[stationIndex as number].speedup
    ? `busy${stationIndex as number}`
    : undefined;
}

export function gridSolver(kernels: Kernels, sweep: CheckedSweep, sharing: Sharing): RangeSolver {
  const network = copyOf(sweep.network);
  const wanted = rowsWantedBy(sweep);
  let base: { offset: number; rows: Rows } | undefined;
  return (start, end, columns) => {
    for (const box of boxesOf(sweep.parameters, start, end)) {
      const walk: Walk = {
        kernels,
        sweep,
        sharing,
        network,
        wanted,
        columns,
        ...layOut(box, sweep, sharing, wanted, start),
      };
      for (const offset of offsetsOf(box, sharing.baseAxes)) {
        if (base?.offset !== offset) base = { offset, rows: baseRowsOf(walk, offset) };
        if (sharing.chain.length) extend(walk, 0, base.rows, offset);
        else write(walk, base.rows, 0, offset);
      }
    }
  };
}

function layOut(box: Box, sweep: CheckedSweep, sharing: Sharing, wanted: Set<RowKey>, start: number) {
  const offsets = offsetsOf(box, sharing.populationAxes);
  const population = loadOf(sweep, "population");
  const populations = Float64Array.from(offsets, (offset) => valueAt(population, offset));
  const most = populations.reduce((largest, jobs) => Math.max(largest, jobs));
  // Results depend on where the stretches end, so the stops are the whole plan's, whichever of them this box needs.
  const lastStops = sharing.populations.filter((jobs) => jobs <= most);
  const stopAt = new Int32Array(most + 1);
  lastStops.forEach((jobs, stop) => {
    stopAt[jobs] = stop;
  });
  const levels = sharing.chain.map(({ axes }, level) => {
    const stops = level < sharing.chain.length - 1 ? new Float64Array(most + 1).map((_, jobs) => jobs) : lastStops;
    const size = Math.max(TILE_SIZE, LEAST_TILE_DEMANDS * stops.length * (wanted.size + 2));
    return { offsets: offsetsOf(box, axes), stops, tile: new Float64Array(size) };
  });
  return {
    levels,
    populations,
    targets: Float64Array.from(offsets, (offset) => offset - start),
    sources: Int32Array.from(populations, (jobs) => (levels.length ? stopAt[jobs] : jobs)),
  };
}

/** The base's curve up to the plan's largest population, so that it is the same in every box. */
function baseRowsOf({ kernels, sweep, sharing, network, wanted }: Walk, offset: number): Rows {
  setRow(network, sweep.settings, offset);
  const [jobs] = network.classes;
  jobs.population = sharing.populations[sharing.populations.length - 1];
  const chained = sharing.chain.map(({ service }) => service.stationIndex);
  for (const index of chained) jobs.demands[index] = 0;
  const isWanted = (index: number): boolean =>
    !chained.includes(index) && (wanted.has(index) || wanted.has(`busy${index}`));
  const request = {
    logG: wanted.has("logG"),
    jobs: wanted.has("jobs"),
    stations: [...network.stations.keys()].filter(isWanted),
  };
  try {
    const curve = measureCurve(kernels, closedNetworkOf(network), request);
    const rows: Rows = new Map([["throughput", curve.throughput]]);
    for (const key of ["logG", "jobs"] as const) if (curve[key]) rows.set(key, curve[key]);
    for (const [index, queue] of curve.queueLengths) if (wanted.has(index)) rows.set(index, queue);
    for (const [index, busy] of curve.busy) if (wanted.has(`busy${index}`)) rows.set(`busy${index}`, busy);
    return rows;
  } catch (error) {
    throw inRow(sweep, offset, error);
  }
}

/** Adds this level's server to a curve, for each of its values in the box. */
function extend(walk: Walk, level: number, curve: Rows, rowSoFar: number): void {
  const { sharing, wanted, levels } = walk;
  const { offsets, stops, tile } = levels[level];
  const { service } = sharing.chain[level];
  const ownQueue = wanted.has(service.stationIndex) || wanted.has("jobs");
  const keys = ownQueue ? [...curve.keys(), service.stationIndex] : [...curve.keys()];
  const perCall = LEAST_TILE_DEMANDS * Math.floor(tile.length / (keys.length * stops.length * LEAST_TILE_DEMANDS));

  for (let first = 0; first < offsets.length; first += perCall) {
    const demands = new Float64Array(Math.min(perCall, offsets.length - first));
    for (let d = 0; d < demands.length; d++) demands[d] = demandAt(service, offsets[first + d]);
    const { longestStretch } = sharing;
    walk.kernels.extendCurve({ rows: [...curve.values()], ownQueue, stops, longestStretch, demands }, tile);
    const size = demands.length * stops.length;
    const rows: Rows = new Map(keys.map((key, row) => [key, tile.subarray(row * size, (row + 1) * size)]));
    const jobs = rows.get("jobs");
    const own = rows.get(service.stationIndex) as Float64Array;
    if (jobs) for (let i = 0; i < size; i++) jobs[i] += own[i];
    if (!wanted.has(service.stationIndex)) rows.delete(service.stationIndex);

    for (let d = 0; d < demands.length; d++) {
      const from = d * stops.length;
      const row = rowSoFar + offsets[first + d];
      if (level === levels.length - 1) write(walk, rows, from, row);
      else extend(walk, level + 1, new Map([...rows].map(([key, values]) => [key, values.subarray(from)])), row);
    }
  }
}

/** Writes every population of one combination, whose curve begins at `from` in the rows. */
function write(walk: Walk, rows: Rows, from: number, row: number): void {
  const { sweep, network, targets, sources, populations } = walk;
  const throughput = rows.get("throughput") as Float64Array;
  for (let index = 0; index < sweep.outputs.length; index++) {
    const output = sweep.outputs[index];
    const { field, stationIndex } = output;
    const column = walk.columns[index];
    const key = rowKeyOf(sweep, output);
    const means = rows.get(key ?? "throughput") as Float64Array;
    if (isSystemWait(output)) {
      for (let p = 0; p < targets.length; p++) {
        const at = from + sources[p];
        column[row + targets[p]] = waitOf(key ? means[at] : populations[p], throughput[at]);
      }
    } else if (stationIndex === undefined || field === "queueLength") {
      for (let p = 0; p < targets.length; p++) column[row + targets[p]] = means[from + sources[p]];
    } else if (typeof key === "string") {
      for (let p = 0; p < targets.length; p++) column[row + targets[p]] = Math.min(1, means[from + sources[p]]);
    } else {
      setRow(network, sweep.settings, row);
      const demand = network.classes[0].demands[stationIndex];
      const visits = network.classes[0].visits[stationIndex];
      const { servers } = network.stations[stationIndex];
      for (let p = 0; p < targets.length; p++) {
        const at = from + sources[p];
        column[row + targets[p]] = stationFigureOf(field, throughput[at], means[at], demand, visits, servers);
      }
    }
  }
}
