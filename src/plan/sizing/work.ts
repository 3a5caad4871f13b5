// The work limit, in estimated nanoseconds. Work is counted and never timed, so the answer is the same on any machine.

import type { Network } from "../../model/network.js";
import { hasTable, isDelay, settlesAt } from "../../model/station.js";
import { isOpen } from "../scope.js";
import { sum } from "../totals.js";

export const WORK_LIMIT = 8e8;
/** What each stage leaves to those after it. */
export const RESERVE = { narrowing: 0.8 * WORK_LIMIT, floors: 0.4 * WORK_LIMIT };
/** One count at one pool in the search, and looking up one plan. */
export const WORK_PER_STEP = 15;
export const WORK_PER_PLAN = 3000;

/** What a solve costs apart from its multiply-adds, for each station and class. */
const WORK_PER_STATION = 1000;
const MULTIPLY_ADDS_PER_NANOSECOND = 8;
/** A pool's or a delay's states that matter lie within this many times the root of its jobs. */
const SPREAD = 20;
/** One step of a recurrence waits for the last, and takes as long as this many multiply-adds. */
const TAIL_WORK = 16;

/** One solve. A closed one folds each station's factor into a series as long as all of them, once per level of halves. */
export function workOf(network: Network): number {
  const { stations, classes } = network;
  const population = isOpen(network) ? Infinity : classes[0].population;
  const heads = stations.map((station) => {
    const jobs = isDelay(station) ? 1 : Math.min(settlesAt(station), population);
    return hasTable(station) ? jobs : Math.min(jobs, SPREAD * Math.sqrt(jobs));
  });
  const overhead = WORK_PER_STATION * (stations.length * classes.length + 1);
  if (isOpen(network)) return overhead + sum(heads);
  const width = Math.min(population, sum(heads) + 2 * Math.sqrt(population));
  const folds = (sum(heads) + TAIL_WORK * heads.length) * (1 + Math.log2(heads.length));
  return overhead + (width * folds) / MULTIPLY_ADDS_PER_NANOSECOND;
}
