// The sums that a run keeps. Every figure is a ratio of two of them.
import type { Network } from "../../model/network.js";

/** By request of a class. `responseTime` is summed over those served. */
const REQUEST_SUMS = ["served", "rejected", "responseTime"] as const;
/**
 * At request × stations + station. `jobTime` integrates the queue length over time, and `busyTime` the utilization.
 * `servedTime` is the part of `jobTime` that served requests spent, and is kept only where others can be turned away.
 */
const VISIT_SUMS = ["visits", "rejectedVisits", "jobTime", "busyTime", "servedTime"] as const;
/** By region. `heldTime` integrates the places taken over time, and `waitTime` the requests that wait. */
const REGION_SUMS = ["admitted", "turnedAway", "heldTime", "waitTime"] as const;

export type SumName = (typeof REQUEST_SUMS | typeof VISIT_SUMS | typeof REGION_SUMS)[number];
export type Tally = Record<SumName, Float64Array>;

/** The sums of one part of a run, and the time that it lasted. */
export interface Batch {
  time: number;
  tally: Tally;
}

export function canTurnAway({ stations, regions }: Network): boolean {
  return [...stations, ...regions].some(({ maxWaiting }) => maxWaiting < Infinity);
}

export function emptyTally({ stations, regions }: Network, requests: number): Tally {
  return Object.fromEntries([
    ...REQUEST_SUMS.map((name) => [name, new Float64Array(requests)]),
    ...VISIT_SUMS.map((name) => [name, new Float64Array(requests * stations.length)]),
    ...REGION_SUMS.map((name) => [name, new Float64Array(regions.length)]),
  ]);
}

/** Returns a copy, and sets the sums back to 0. */
export function takeTally(tally: Tally): Tally {
  const copy = Object.fromEntries(Object.entries(tally).map(([name, sums]) => [name, sums.slice()]));
  for (const sums of Object.values(tally)) sums.fill(0);
  return copy as Tally;
}

/** Adds a batch to the one before it. */
export function extendBatch(batch: Batch, next: Batch): void {
  batch.time += next.time;
  for (const name of Object.keys(batch.tally) as SumName[]) {
    const [sums, more] = [batch.tally[name], next.tally[name]];
    for (let at = 0; at < sums.length; at++) sums[at] += more[at];
  }
}
