// How a grid of one closed class shares work. A curve is a network's means at many populations. The base's curve is
// solved once for each combination of its axes. Each varied station is then added to it in turn, in all its variants,
// so the work on the base and on the earlier stations serves every variant of the later ones.
import { STRETCH_BITS } from "../../kernels/shared/curve.js";
import { hasTable, peakSpeedup, slowsUnderLoad } from "../../model/station.js";
import type { CheckedSweep } from "../check-sweep.js";
import { axesOf, fillColumn, type Range, rangeOf, valueAt } from "../formula.js";
import type { Parameter } from "../parameters.js";
import { mostJobsAt, type StationVariant, type ThroughputBound } from "./most-jobs.js";

/** What holds for a station in every row. */
export interface StationRange {
  index: number;
  /** The parameters that change this station alone. */
  axes: Parameter[];
  /** Whether its demand depends on other axes too, as on a mix. */
  followsBase: boolean;
  demand: Range;
  /** With its most demand and its fewest servers. */
  slowest: StationVariant;
  /** The least speedup with a job present, and the most that one job and that all jobs together can get. */
  leastSpeedup: number;
  jobSpeedup: number;
  mostSpeedup: number;
}

/** What holds for the grid in every row, and does not depend on which stations are added. */
export interface GridRanges {
  stations: StationRange[];
  thinkTime: Range;
  /** The one axis that changes the population, if any. */
  populationAxes: Parameter[];
  /** The distinct populations, ascending. */
  populations: Float64Array;
  hasFallingRate: boolean;
}

export interface AddedStation extends StationRange {
  /** The most jobs that any of its variants holds with a chance that counts. */
  mostJobs: number;
  stretch: number;
}

export interface CurvePlan extends GridRanges {
  baseAxes: Parameter[];
  bound: ThroughputBound;
  /** In the order in which they are added. */
  added: AddedStation[];
}

/** A mean carried through more steps than this could gather rounding to near the tolerance. */
const MOST_POPULATION = 1_000_000;
/** The kernel's sums hold a throughput times up to 2^512. */
const MOST_THROUGHPUT = 1e90;
const LONGEST_STRETCH = 64;

/** Undefined where the grid has no jobs, or too many. */
export function gridRangesOf({ network, swept, parameters }: CheckedSweep): GridRanges | undefined {
  const [jobs] = swept.classes;
  const { most } = rangeOf(jobs.population);
  if (most === 0 || most > MOST_POPULATION) return undefined;
  const stations = network.stations.map((station, index): StationRange => {
    const [servers, replicas] = [rangeOf(swept.stations[index].servers), rangeOf(swept.stations[index].replicas)];
    const demand = rangeOf(jobs.demands[index]);
    const jobSpeedup = hasTable(station) ? peakSpeedup(station) : 1;
    return {
      index,
      axes: parameters.filter(({ stationIndex }) => stationIndex === index),
      followsBase: axesOf([jobs.demands[index]]).some(({ stationIndex }) => stationIndex !== index),
      demand,
      slowest: { station, demand: demand.most, servers: servers.least, replicas: replicas.least },
      leastSpeedup: hasTable(station) ? station.speedup.reduce((least, speedup) => Math.min(least, speedup)) : 1,
      jobSpeedup,
      mostSpeedup: jobSpeedup * servers.most * replicas.most,
    };
  });
  const populationAxes = axesOf([jobs.population]);
  const [axis] = populationAxes;
  const all = new Float64Array(axis?.values.length ?? 1);
  if (!axis || axis.stride === 1) fillColumn(jobs.population, all, 0);
  else for (let i = 0; i < all.length; i++) all[i] = valueAt(jobs.population, i * axis.stride);
  return {
    stations,
    thinkTime: rangeOf(jobs.thinkTime),
    populationAxes,
    populations: all.sort().filter((value, index) => index === 0 || value !== all[index - 1]),
    hasFallingRate: network.stations.some(slowsUnderLoad),
  };
}

/** The plan that adds these stations. Undefined where the kernel's sums could leave their range. */
export function curvePlanOf(
  { parameters }: CheckedSweep,
  ranges: GridRanges,
  stations: readonly StationRange[],
): CurvePlan | undefined {
  const { thinkTime, populations, populationAxes, hasFallingRate } = ranges;
  const population = populations[populations.length - 1];
  const bound: ThroughputBound = { population, leastCycle: thinkTime.least, capacity: Infinity, hasFallingRate };
  let mostCycle = thinkTime.most;
  for (const station of ranges.stations) {
    const { demand, leastSpeedup, jobSpeedup, mostSpeedup } = station;
    mostCycle += demand.most / leastSpeedup;
    if (stations.includes(station)) continue;
    bound.leastCycle += demand.least / jobSpeedup;
    bound.capacity = Math.min(bound.capacity, mostSpeedup / demand.least);
  }
  const mostThroughput = Math.min(population / bound.leastCycle, bound.capacity);
  if (stations.length && !(mostThroughput < MOST_THROUGHPUT)) return undefined;

  const added = stations.map((station): AddedStation => {
    const { demand, leastSpeedup, jobSpeedup, slowest } = station;
    const growth = 2 + (mostThroughput * demand.most) / leastSpeedup;
    // Sums that have grown shrink again only where a rate falls, and then by no more than the loads differ.
    const speedups = (jobSpeedup * Math.min(station.mostSpeedup, population)) / leastSpeedup;
    const shrinking = hasFallingRate ? mostThroughput * mostCycle * speedups : 1;
    const stretch = Math.min(LONGEST_STRETCH, Math.floor(STRETCH_BITS / Math.log2(Math.max(growth, shrinking))));
    return { ...station, mostJobs: mostJobsAt(slowest, bound), stretch };
  });
  if (added.some(({ stretch }) => !(stretch >= 1))) return undefined;
  const others = [...populationAxes, ...stations.flatMap(({ axes }) => axes)];
  return { ...ranges, baseAxes: parameters.filter((axis) => !others.includes(axis)), bound, added };
}

/** The distinct populations that are solved together, and the least population that they depend on. */
export interface Window {
  least: number;
  populations: Float64Array;
}

/** A window spans this many times the jobs that the added stations hold, so that little is solved twice. */
const SPAN_PER_DEPTH = 8;
const LEAST_SPAN = 1024;

/** Windows come from the whole plan, as a row's bits depend on where its window starts. */
export function windowsOf({ populations, added }: CurvePlan): Window[] {
  const depth = added.reduce((jobs, { mostJobs }) => jobs + mostJobs, 0);
  const span = added.length ? Math.max(LEAST_SPAN, SPAN_PER_DEPTH * depth) : Infinity;
  const windows: Window[] = [];
  for (let first = 0, end = 1; first < populations.length; first = end++) {
    while (end < populations.length && populations[end] - populations[first] < span) end++;
    windows.push({ least: Math.max(0, populations[first] - depth), populations: populations.subarray(first, end) });
  }
  return windows;
}
