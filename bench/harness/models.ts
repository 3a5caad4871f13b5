// Models that are the same on every run.
import type { LoadDependentStation } from "../textbook.js";

/** One closed class, in the form that buzen and every rival can take. */
export interface ClosedModel {
  population: number;
  thinkTime?: number;
  stations: (LoadDependentStation & { name: string })[];
}

const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** Numbers in [0, 1) that never repeat and cover the range evenly. */
export function scattered(index: number): number {
  return (index * GOLDEN_RATIO) % 1;
}

/** A bottleneck of demand 1, and others scattered from `top` down by `spread`. Each `variant` has other values. */
export function demandsBelow(stations: number, top: number, spread: number, variant = 0): Float64Array {
  return Float64Array.from({ length: stations }, (_, m) => (m ? top - spread * scattered(variant * stations + m) : 1));
}

/** Demands with one clear bottleneck. */
export function unevenDemands(stations: number, variant = 0): Float64Array {
  return demandsBelow(stations, 0.95, 0.75, variant);
}

/** Demands so close that every station holds a fair share of the jobs, and no shortcut can leave one out. */
export function contendedDemands(stations: number, population: number, variant = 0): Float64Array {
  return demandsBelow(stations, 1, Math.min(0.8, (2 * stations) / population), variant);
}

export function closedModel(population: number, stations: readonly LoadDependentStation[], thinkTime = 0): ClosedModel {
  return { population, thinkTime, stations: stations.map((station, m) => ({ name: `s${m}`, ...station })) };
}

export function singleServers(population: number, demands: ArrayLike<number>, thinkTime = 0): ClosedModel {
  const stations = Array.from(demands, (demand) => ({ demand }));
  return closedModel(population, stations, thinkTime);
}

/** Multi-server stations, all near to saturating together. */
export function pools(population: number, sizes: readonly number[]): ClosedModel {
  const loads = demandsBelow(sizes.length, 0.99, 0.09);
  const stations = sizes.map((servers, m) => ({ servers, demand: servers * loads[m] }));
  return closedModel(population, stations);
}

/** Stations whose rate still creeps up with the last job, so that no table has a tail to exploit. */
export function speedupTables(population: number, count: number): ClosedModel {
  const speedup = Array.from({ length: population }, (_, k) => (k + 1) ** 0.02);
  const stations = Array.from({ length: count }, (_, m) => ({ demand: 1 + 0.05 * scattered(m + 1), speedup }));
  return closedModel(population, stations);
}

export function isLoadDependent({ stations }: ClosedModel): boolean {
  return stations.some(({ servers = 1, speedup }) => servers > 1 || speedup);
}

/** The number of jobs from which on a station's rate no longer changes. */
export function steadyFrom({ servers = 1, speedup }: LoadDependentStation): number {
  return speedup?.length ?? servers;
}

/** A station's rate multiplier with `jobs` present, from 1 up. */
export function rateOf(station: LoadDependentStation, jobs: number): number {
  const level = Math.min(jobs, steadyFrom(station));
  return station.speedup ? station.speedup[level - 1] : level;
}
