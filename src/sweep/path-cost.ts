// Rough costs of a sweep's paths, in nanoseconds per row. They choose a path and a number of threads, never a result.
import { hasTable, settlesAt } from "../model/station.js";
import { fitsBatches } from "./batched-rows.js";
import type { CheckedSweep } from "./check-sweep.js";
import { loadOf, mostOf, stationSettingsOf } from "./columns.js";
import { rowsWantedBy } from "./curve-rows.js";
import type { Parameter } from "./parameters.js";
import { type Sharing, sizeOf } from "./sharing.js";

/** Streams and workers take a sweep in runs of about this many rows, and work is shared only within a run. */
const TYPICAL_RUN = 32768;
const SINGLE_STEP = 0.3;
const DENSE_STEP = 0.15;
/** What a general solution, or one band of a curve, spends before its first fold. */
const SET_UP = 30_000;
/** A curve's rows may take this many bytes, as several curves are alive at once. */
const MOST_CURVE_BYTES = 2 ** 26;

/** The population, the stations that queue, and the weights in the heads of pools and tables. */
function sizesOf(sweep: CheckedSweep): { population: number; stations: number; heads: number } {
  const population = mostOf(loadOf(sweep, "population"));
  const heads = stationSettingsOf(sweep).reduce((sum, { servers }, index) => {
    const station = sweep.network.stations[index];
    const head = hasTable(station) ? settlesAt(station) : mostOf(servers);
    return head > 1 && head < Infinity ? sum + Math.min(head, population) + 16 : sum;
  }, 0);
  return { population, stations: sweep.network.stations.length, heads };
}

export function independentCost(sweep: CheckedSweep): number {
  const { classes, stations: list } = sweep.network;
  const closed = classes.filter(({ open }) => !open);
  if (closed.length !== 1 || classes.length > 1) {
    const lattice = classes.reduce((size, jobs, index) => {
      const varied = sweep.settings.loads.find(
        ({ field, classIndex }) => field === "population" && classIndex === index,
      );
      return size * (1 + (varied?.most ?? jobs.population));
    }, 1);
    return 1000 + list.length * classes.length * (100 + SINGLE_STEP * lattice);
  }
  const { population, stations, heads } = sizesOf(sweep);
  if (!fitsBatches(sweep)) return SET_UP + population * (stations * SINGLE_STEP + 3 * heads * DENSE_STEP);
  // Windows, halving and saturation leave about this many entries of G.
  const entries = Math.min(population, 12 * Math.sqrt(population) + 30 * stations);
  return 60 + entries * stations * SINGLE_STEP + heads * heads * SINGLE_STEP;
}

export function sharedCost(sweep: CheckedSweep, { baseAxes, chain, populations }: Sharing, run = TYPICAL_RUN): number {
  const { population, stations, heads } = sizesOf(sweep);
  const rows = 1 + rowsWantedBy(sweep).size;
  if (8 * rows * population > MOST_CURVE_BYTES) return Infinity;
  const inRun = (axes: readonly Parameter[]): number =>
    axes.reduce((size, { values, stride }) => size * Math.max(1, Math.min(values.length, run / stride)), 1);

  const perPopulation = rows > 1 ? 2 * stations + 5 * heads * DENSE_STEP : stations * SINGLE_STEP + heads * DENSE_STEP;
  const base = SET_UP + population * (10 + perPopulation);
  let curves = inRun(baseAxes);
  // A single base is kept from run to run.
  let cost = sizeOf(baseAxes) === 1 ? (base * inRun(sweep.parameters)) / sweep.length : base * curves;
  chain.forEach(({ axes }, level) => {
    const stops = level === chain.length - 1 ? populations.length : population;
    cost += curves * (2000 + rows * (4 + inRun(axes)) * (population * SINGLE_STEP + 2 * stops));
    curves *= inRun(axes);
  });
  return 3 * sweep.outputs.length + (cost + 50 * curves) / inRun(sweep.parameters);
}
