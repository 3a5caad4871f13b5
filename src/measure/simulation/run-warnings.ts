// Tells when a run's figures or intervals cannot be trusted.

import { showCount, showNames } from "../../model/wording.js";
import { sum } from "../../plan/totals.js";
import type { Batch } from "./batch-tally.js";
import { BATCHES, ROUNDING } from "./intervals.js";
import type { Run } from "./simulated-figures.js";

/** Twenty batches are too few to show their own correlation, so each is run in this many slices. */
export const SLICES = 5;
/**
 * Neighbouring slices are this alike when a batch lasts some four times as long as the network remembers.
 * A hundred independent ones stay within 0.3.
 */
const MOST_CORRELATION = 0.6;
/** With fewer visits in a batch, a station's batch means are far from normal. */
const LEAST_VISITS = 5 * BATCHES;
/** A service time below this share of the clock's reading keeps only two of its digits. */
const FINEST_SERVICE = 1e-14;
const CURE = "Ask for more completions.";

/** A slice's mean response time, and the mean length of each station's queue and each region's line. */
export function levelsOf({ time, tally }: Batch, stations: number): Float64Array {
  const lengths = new Float64Array(stations);
  tally.jobTime.forEach((jobTime, at) => {
    lengths[at % stations] += jobTime / time;
  });
  const responseTime = sum([...tally.responseTime]) / Math.max(sum([...tally.served]), 1);
  return Float64Array.from([responseTime, ...lengths, ...tally.waitTime.map((waitTime) => waitTime / time)]);
}

/** `levels` are those of the slices, and `end` is the clock's last reading. */
export function warningsOf(run: Run, levels: readonly Float64Array[], end: number): string[] {
  const { network, requests, batches } = run;
  const { stations } = network;
  const made = [...requests.keys()].filter((at) => {
    const { population, arrivalRate } = network.classes[requests[at].classIndex];
    return requests[at].request.share > 0 && population + arrivalRate > 0;
  });
  const stationsWhere = (holds: (index: number) => boolean): string[] =>
    stations.filter((_, index) => holds(index)).map(({ name }) => name);
  const visitsTo = (index: number): number =>
    sum(batches.flatMap(({ tally }) => made.map((at) => tally.visits[at * stations.length + index])));
  const rare = stationsWhere(
    (m) => made.some((at) => requests[at].request.visits[m] > 0) && visitsTo(m) < LEAST_VISITS,
  );
  const blurred = stationsWhere((m) =>
    made.some((at) => {
      const { demands, visits } = requests[at].request;
      return demands[m] > 0 && demands[m] / visits[m] < FINEST_SERVICE * end;
    }),
  );
  const warnings: string[] = [];
  if (blurred.length) {
    warnings.push(
      `The service at ${showNames(blurred)} is too short for the clock of so long a run, so its figures are wrong. Ask for fewer completions.`,
    );
  }
  if (levels[0].some((_, index) => lagCorrelation(levels.map((slice) => slice[index])) > MOST_CORRELATION)) {
    warnings.push(`The run is short for this load, so the intervals may be too narrow. ${CURE}`);
  }
  if (rare.length) {
    warnings.push(`The intervals at ${showNames(rare)} rest on fewer than ${showCount(LEAST_VISITS)} visits. ${CURE}`);
  }
  return warnings;
}

function lagCorrelation(values: readonly number[]): number {
  const mean = sum(values) / values.length;
  const gaps = values.map((value) => value / mean - 1);
  const variation = sum(gaps.map((gap) => gap * gap));
  return variation > ROUNDING ? sum(gaps.slice(1).map((gap, at) => gap * gaps[at])) / variation : 0;
}
