// The last population before the first that breaks a limit.
import type { Kernels } from "../kernels/interface.js";
import { checkTakesTime } from "../model/check.js";
import { MAX_POPULATION } from "../model/limits.js";
import { isDelay, type Network, settlesAt } from "../model/network.js";
import { curveOf } from "../solve/curve.js";
import { capacityOf } from "../solve/open/load.js";
import { solveNetwork } from "../solve/solve.js";
import { lastWhole } from "./bisect.js";
import { kneeOf } from "./bounds.js";
import { type Breach, breachOf, type CheckedLimits, exceeds } from "./limits.js";
import { fullest, neverBatches, neverThrashes } from "./rates.js";
import { indexOfLargest, sum, totalsOf } from "./totals.js";
import type { Capacity } from "./types.js";
import { withPopulation } from "./variants.js";

/** Multiply-adds. Past this, a curve costs more than a bisection, whose solves skip the negligible states. */
const DEAREST_CURVE = 4e6;
/** What a curve spends on each population beyond its stations, in multiply-adds. */
const CURVE_OVERHEAD = 40;
/** A utilization limit is mostly met just before the knee, and a margin saves a second curve where it is not. */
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

/** Looks ever further ahead, until a limit breaks or it is clear that none will. */
function largestPopulation(search: Search): number {
  const { kernels, network, limits, bottleneck } = search;
  const holds = (population: number): boolean =>
    !breachOf(network.stations, totalsOf(kernels, withPopulation(network, population)), limits);
  const canBreak = bottleneck.index >= 0 && (limits.maxResponseTime < Infinity || limits.maxUtilization < 1);
  if (!canBreak) return holds(1) ? Infinity : 0;

  const onlyWorsens =
    (limits.maxResponseTime === Infinity || neverBatches(network)) &&
    (limits.maxUtilization >= 1 || neverThrashes(network));
  let within = 0;
  for (let reach = firstReach(search); within < MAX_POPULATION; reach = Math.min(2 * reach, MAX_POPULATION)) {
    if (onlyWorsens && curveCost(network, reach) > DEAREST_CURVE) {
      if (!holds(reach)) return lastWhole(within, reach, holds);
    } else {
      const { throughput, responseTime } = curveOf(kernels, withPopulation(network, reach), {});
      for (let n = within + 1; n <= reach; n++) {
        if (exceeds(responseTime[n], limits.maxResponseTime)) return n - 1;
        if (exceeds(throughput[n] * bottleneck.share, limits.maxUtilization)) return n - 1;
      }
      if (hasCollapsed(search, throughput)) return Infinity;
    }
    within = reach;
  }
  return MAX_POPULATION;
}

/** By N = X(R + Z), the response time is over its limit once the population is past what the bottleneck can turn round. */
function firstReach({ network, limits, bottleneck }: Search): number {
  const tooSlow = (limits.maxResponseTime + network.classes[0].thinkTime) / bottleneck.share;
  const tooBusy = limits.maxUtilization < 1 ? PAST_KNEE * (kneeOf(network) ?? Infinity) : Infinity;
  return Math.min(Math.ceil(Math.min(tooSlow, tooBusy)) + 1, MAX_POPULATION);
}

function curveCost({ stations }: Network, population: number): number {
  const perJob = stations.map((station) => (isDelay(station) ? 0 : Math.min(settlesAt(station), population)));
  return population * (CURVE_OVERHEAD + sum(perJob));
}

/**
 * Whether thrashing has put a utilization limit out of reach for good: the curve is well past the knee and
 * every table, and its whole second half has fallen to the final throughput, which is within the limit.
 */
function hasCollapsed({ network, limits, bottleneck }: Search, throughput: Float64Array): boolean {
  const final = 1 / fullest(network.stations, network.classes[0].demands, capacityOf).share;
  if (limits.maxResponseTime < Infinity || exceeds(final * bottleneck.share, limits.maxUtilization)) return false;
  const half = throughput.length >> 1;
  const tables = sum(network.stations.map(({ speedup }) => speedup?.length ?? 0));
  if (half < tables + (kneeOf(network) ?? Infinity)) return false;
  return throughput.subarray(half).every((value) => value <= final * (1 + ARRIVED));
}

/** Which limit one more job breaks. The nearer one is named, so that rounding cannot leave the answer without one. */
function breachAfter({ kernels, network, limits, bottleneck }: Search, population: number): Breach {
  const { throughput, responseTime, queueLengths } = totalsOf(kernels, withPopulation(network, population + 1));
  return responseTime / limits.maxResponseTime >= (throughput * bottleneck.share) / limits.maxUtilization
    ? { limit: "maxResponseTime", station: indexOfLargest(queueLengths) }
    : { limit: "maxUtilization", station: bottleneck.index };
}
