// Independent rows of one closed class, laid out in columns and solved in batches by the kernels.

import type { Kernels } from "../kernels/interface.js";
import { hasTable } from "../model/station.js";
import { type Batch, createBatch, MOST_BATCH_STATIONS, Status } from "../solve/closed/batch-columns.js";
import { logGOf, solveBatch } from "../solve/closed/model-batch.js";
import { waitOf } from "../solve/figures.js";
import type { CheckedSweep, Output } from "./check-sweep.js";
import { fillColumn, fillDemands, loadOf, type StationSettings, stationSettingsOf } from "./columns.js";
import { needsAllQueues, needsQueue, stationFigureOf } from "./output-figures.js";
import type { Setting } from "./settings.js";
import type { RowSolver } from "./single.js";

/** Writes the outputs of rows `start` up to `end` into columns that begin at `start`. */
export type RangeSolver = (start: number, end: number, columns: readonly Float64Array[]) => void;

/** A batch's tables hold about this many numbers each, to stay in the first-level cache. */
const TABLE_SIZE = 4000;
const LEAST_COUNT = 16;

/** Where each station goes in a batch. */
interface Layout {
  population: Setting;
  thinkTime: Setting;
  stations: StationSettings[];
  /** Station positions: those with a row in the batch, pools first, and the delays. */
  queues: number[];
  delays: number[];
  pools: number;
  wantsQueues: boolean;
}

/** A batch, with some spare columns. */
interface Tables {
  batch: Batch;
  spares: Float64Array[];
}

export function fitsBatches(sweep: CheckedSweep): boolean {
  const { classes, stations } = sweep.network;
  if (classes.length > 1 || classes[0].open || stations.some(hasTable)) return false;
  const { queues } = layoutOf(sweep);
  return queues.length > 0 && queues.length <= MOST_BATCH_STATIONS;
}

export function batchSolver(kernels: Kernels, sweep: CheckedSweep, solveRow: RowSolver): RangeSolver {
  const layout = layoutOf(sweep);
  const size = 2 * Math.ceil(Math.max(LEAST_COUNT, TABLE_SIZE / (6 + layout.queues.length)) / 2);
  let tables: Tables | undefined;
  return (start, end, columns) => {
    for (let row = start; row < end; row += size) {
      const count = Math.min(size, end - row);
      if (tables?.batch.count !== count) tables = tablesOf(layout, count);
      fillInputs(tables, layout, row);
      solveBatch(kernels, tables.batch);
      for (let column = 0; column < columns.length; column++) {
        columns[column].set(outputOf(sweep.outputs[column], tables, layout, row), row - start);
      }
      for (let model = 0; model < count; model++) {
        if (tables.batch.status[model] !== Status.Solved) solveRow(row + model, columns, row + model - start);
      }
    }
  };
}

function layoutOf(sweep: CheckedSweep): Layout {
  const stations = stationSettingsOf(sweep);
  const where = (holds: (servers: Setting) => boolean): number[] =>
    [...stations.keys()].filter((index) => holds(stations[index].servers));
  // Varied servers make a pool whatever their values, so that a row's bits never depend on the other rows.
  const pools = where((servers) => servers !== 1 && servers !== Infinity);
  const thinkTime = loadOf(sweep, "thinkTime");
  return {
    population: loadOf(sweep, "population"),
    thinkTime,
    stations,
    queues: [...pools, ...where((servers) => servers === 1)],
    delays: where((servers) => servers === Infinity),
    pools: pools.length,
    wantsQueues: sweep.outputs.some((output) => needsQueue(output) || needsAllQueues(sweep, output)),
  };
}

function tablesOf({ queues, pools, wantsQueues }: Layout, count: number): Tables {
  const shapes = queues.map((_, m) => ({ isPool: m < pools, mostReplicas: 1 }));
  return {
    batch: createBatch(count, shapes, wantsQueues),
    spares: Array.from({ length: 5 }, () => new Float64Array(count)),
  };
}

function fillInputs({ batch, spares }: Tables, layout: Layout, row: number): void {
  const { stations, queues } = layout;
  fillColumn(batch.population, layout.population, row);
  const delay = fillColumn(batch.delay, layout.thinkTime, row);
  for (const index of layout.delays) addTo(delay, fillDemands(spares[0], stations[index], row, spares[1]));
  queues.forEach((index, m) => {
    const { demand, servers } = batch.stations[m];
    fillDemands(demand, stations[index], row, spares[0]);
    if (servers) fillColumn(servers, stations[index].servers, row);
  });
}

/** One output for the batch's rows, in a column that the next call may overwrite. */
function outputOf(output: Output, tables: Tables, layout: Layout, row: number): Float64Array {
  const { field, stationIndex } = output;
  const { throughput } = tables.batch;
  const [column, demands, visits, servers] = tables.spares;
  if (stationIndex !== undefined) {
    const station = layout.stations[stationIndex];
    const queue = queueOf(stationIndex, tables, layout, row);
    if (field === "queueLength") return queue;
    fillDemands(demands, station, row, visits);
    fillColumn(visits, station.visits, row);
    fillColumn(servers, station.servers, row);
    for (let i = 0; i < column.length; i++) {
      column[i] = stationFigureOf(field, throughput[i], queue[i], demands[i], visits[i], servers[i]);
    }
  } else if (field === "logG") {
    for (let i = 0; i < column.length; i++) column[i] = logGOf(tables.batch, i);
  } else if (field === "responseTime") {
    const thinks = layout.thinkTime !== 0;
    fillColumn(column, thinks ? 0 : layout.population, row);
    if (thinks) for (const index of layout.stations.keys()) addTo(column, queueOf(index, tables, layout, row));
    for (let i = 0; i < column.length; i++) column[i] = waitOf(column[i], throughput[i]);
  } else {
    return throughput;
  }
  return column;
}

function queueOf(index: number, { batch, spares }: Tables, layout: Layout, row: number): Float64Array {
  const m = layout.queues.indexOf(index);
  if (m >= 0) return batch.stations[m].queueLength;
  const queue = fillDemands(spares[4], layout.stations[index], row, spares[3]);
  const { throughput } = batch;
  for (let i = 0; i < queue.length; i++) queue[i] *= throughput[i];
  return queue;
}

function addTo(sums: Float64Array, terms: Float64Array): void {
  for (let i = 0; i < sums.length; i++) sums[i] += terms[i];
}
