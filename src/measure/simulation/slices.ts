// Tells whether batches are long enough. Twenty are too few to show their own correlation, so each is run in slices.
import { sum } from "../../plan/totals.js";
import { ROUNDING } from "./estimate.js";
import type { Batch } from "./event-loop.js";
import type { Totals } from "./queue.js";

/** In each batch. */
export const SLICES = 5;
/**
 * Neighbouring slices are this alike when a batch lasts some four times as long as the network remembers.
 * A hundred independent ones stay within 0.3.
 */
const MOST_CORRELATION = 0.6;

export function joined(slices: readonly Batch[]): Batch {
  const ofSystem = (field: Exclude<keyof Batch, "stations">): number => sum(slices.map((slice) => slice[field]));
  return {
    time: ofSystem("time"),
    completions: ofSystem("completions"),
    responseTime: ofSystem("responseTime"),
    stations: slices[0].stations.map((_, index) => {
      const of = (field: keyof Totals): number => sum(slices.map(({ stations }) => stations[index][field]));
      return { completions: of("completions"), busyTime: of("busyTime"), jobTime: of("jobTime") };
    }),
  };
}

/** A slice's mean response time, and each station's mean queue length. */
export function levelsOf({ time, completions, responseTime, stations }: Batch): Float64Array {
  return Float64Array.from([responseTime / completions, ...stations.map(({ jobTime }) => jobTime / time)]);
}

/** Whether any of those levels follows from one slice to the next. */
export function areCorrelated(levels: readonly Float64Array[]): boolean {
  return levels[0].some((_, index) => lagCorrelation(levels.map((slice) => slice[index])) > MOST_CORRELATION);
}

function lagCorrelation(values: readonly number[]): number {
  const mean = sum(values) / values.length;
  const gaps = values.map((value) => value / mean - 1);
  const variation = sum(gaps.map((gap) => gap * gap));
  return variation > ROUNDING ? sum(gaps.slice(1).map((gap, at) => gap * gaps[at])) / variation : 0;
}
