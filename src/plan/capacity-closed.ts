// The last population before the first that breaks a limit.

import type { Kernels } from "../kernels/interface.js";
import { checkTakesTime } from "../model/check.js";
import { MAX_POPULATION } from "../model/limits.js";
import type { Network } from "../model/network.js";
import { hasTable, settlesAt } from "../model/station.js";
import { capacityOf } from "../solve/open/load.js";
import { curveOf } from "../solve/population-curve.js";
import { solveNetwork } from "../solve/solve.js";
import { lastAtMostZero } from "./bisect.js";
import { kneeOf } from "./bounds.js";
import { type Breach, type CheckedLimits, exceeds, ROUNDING_AT_LIMIT } from "./check-limits.js";
import type { Capacity } from "./plan-types.js";
import { fullest, neverBatches, neverThrashes } from "./rates.js";
import { indexOfLargest, sum, totalsOf } from "./totals.js";
import { withPopulation } from "./variants.js";

/** A utilization limit is mostly met just before the knee, and a margin saves a second look where it is not. */
const PAST_KNEE = 1.25;
/** A throughput this near its final value has arrived there. */
const ARRIVED = 1e-9;

interface Search {
  kernels: Kernels;
  network: Network;
  limits: CheckedLimits;
  /** The bottleneck, and the shortest time between two of its completions. */
  bottleneck: { index: number; share: number };
}

export function closedCapacity(kernels: Kernels, network: Network, limits: CheckedLimits): Capacity {
  checkTakesTime({ ...network.classes[0], population: 1 });
  const search = { kernels, network, limits, bottleneck: fullest(network.stations, network.classes[0].demands) };
  const population = largestPopulation(search);
  if (population === Infinity) {
    return { outcome: "unlimited", population: null, limitedBy: null, station: null, solution: null };
  }
  const solution = solveNetwork(kernels, withPopulation(network, population), "auto");
  if (population === MAX_POPULATION)
    return { outcome: "atLeast", population, limitedBy: null, station: null, solution };
  const { limit, station } = breachAfter(search, population);
  const outcome = population ? "limited" : "none";
  return { outcome, population, limitedBy: limit, station: network.stations[station].name, solution };
}

function largestPopulation(search: Search): number {
  const { network, limits, bottleneck } = search;
  const canBreak = bottleneck.index >= 0 && (limits.maxResponseTime < Infinity || limits.maxUtilization < Infinity);
  if (!canBreak) return excessAt(search, 1) > 0 ? 0 : Infinity;
  const onlyWorsens =
    (limits.maxResponseTime === Infinity || neverBatches(network)) &&
    (limits.maxUtilization === Infinity || neverThrashes(network));
  return onlyWorsens ? bracketBreach(search) : scanForBreach(search);
}

/** A limit that breaks stays broken, so a few solves find where. They skip negligible states, and beat a curve. */
function bracketBreach(search: Search): number {
  let within = { at: 0, value: -1 };
  for (const at of reachesOf(search)) {
    const next = { at, value: excessAt(search, at) };
    if (next.value > 0) return lastAtMostZero(within, next, (population) => excessAt(search, population));
    within = next;
  }
  return MAX_POPULATION;
}

/** A limit can break and then hold again, so every population is read off a curve. */
function scanForBreach(search: Search): number {
  for (const reach of reachesOf(search)) {
    const { throughput, responseTime } = curveOf(search.kernels, withPopulation(search.network, reach));
    const breach = throughput.findIndex((rate, n) => excessOf(search, rate, responseTime[n]) > 0);
    if (breach >= 0) return breach - 1;
    if (hasCollapsed(search, throughput)) return Infinity;
  }
  return MAX_POPULATION;
}

/** How far the nearer limit is exceeded, as a share of it. */
function excessOf({ limits, bottleneck }: Search, throughput: number, responseTime: number): number {
  const used = Math.max(responseTime / limits.maxResponseTime, (throughput * bottleneck.share) / limits.maxUtilization);
  return Math.min(used, Number.MAX_VALUE) - (1 + ROUNDING_AT_LIMIT);
}

function excessAt(search: Search, population: number): number {
  const { throughput, responseTime } = totalsOf(search.kernels, withPopulation(search.network, population));
  return excessOf(search, throughput, responseTime);
}

/** How far to look: first to where a limit is likely to have broken, and then twice as far each time. */
function* reachesOf({ network, limits, bottleneck }: Search): Generator<number> {
  // By N = X(R + Z), no larger population can be turned round within the response-time limit.
  const tooSlow = (limits.maxResponseTime + network.classes[0].thinkTime) / bottleneck.share;
  const tooBusy = limits.maxUtilization < Infinity ? PAST_KNEE * (kneeOf(network) ?? Infinity) : Infinity;
  for (let reach = Math.ceil(Math.min(tooSlow, tooBusy)) + 1; reach < MAX_POPULATION; reach *= 2) yield reach;
  yield MAX_POPULATION;
}

/**
 * Whether thrashing has put a utilization limit out of reach for good: the curve is well past the knee and
 * every table, and its whole second half has fallen to the final throughput, which is within the limit.
 */
function hasCollapsed({ network, limits, bottleneck }: Search, throughput: Float64Array): boolean {
  const final = 1 / fullest(network.stations, network.classes[0].demands, capacityOf).share;
  if (limits.maxResponseTime < Infinity || exceeds(final * bottleneck.share, limits.maxUtilization)) return false;
  const half = throughput.length >> 1;
  const tables = sum(network.stations.map((station) => (hasTable(station) ? settlesAt(station) : 0)));
  if (half < tables + (kneeOf(network) ?? Infinity)) return false;
  return throughput.subarray(half).every((value) => value <= final * (1 + ARRIVED));
}

/** Which limit one more job breaks. Where it breaks both, the one that it breaks by more. */
function breachAfter({ kernels, network, limits, bottleneck }: Search, population: number): Breach {
  const { throughput, responseTime, queueLengths } = totalsOf(kernels, withPopulation(network, population + 1));
  return responseTime / limits.maxResponseTime >= (throughput * bottleneck.share) / limits.maxUtilization
    ? { limit: "maxResponseTime", station: indexOfLargest(queueLengths) }
    : { limit: "maxUtilization", station: bottleneck.index };
}
