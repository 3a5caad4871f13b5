// The scaled domain: plain doubles, tilted so that every series is a probability distribution, and cut to windows.

import type { Kernels } from "../../kernels/interface.js";
import { borrow } from "../../kernels/workspace.js";
import { hasTable, type NetworkStation, serverStation } from "../../model/station.js";
import { type ClosedNetwork, hasFallingRate, tailDemandOf, tailStartOf } from "./closed-network.js";
import { type Domain, foldSpan } from "./domain.js";
import { logSumOf, type ScaledFactor, scaledFactor, type WeightWindow, windowOf } from "./scaled-factor.js";
import { foldGroup, groupsOf, queuesOfGroup } from "./scaled-singles.js";
import { roughScale, searchTilt, type Tilt } from "./tilt.js";
import { type Series, trimmed, valueAt } from "./weight-series.js";

export interface ScaledDomain extends Domain {
  factors: readonly ScaledFactor[];
  /** About how many entries the widest series keeps. */
  width: number;
  /** How many the delay keeps. */
  delayWidth: number;
}

interface ScaledNetwork extends Tilt {
  scale: number;
  delay: WeightWindow;
  loadDependent: WeightWindow[];
}

const DELAY: NetworkStation = /* @__PURE__ */ serverStation("", Infinity);
/** A G this small still leaves the windows' floor, and its square, clear of the subnormal numbers. */
export const FAR_FROM_PEAK = 1e-80;
/** The share of a figure that windows may cost. */
const WINDOW_ERROR = 1e-12;

/** The least tilted G(N) to allow for. With a single peak it is above 1/4N; a falling table can leave it in a valley. */
export function leastTotalOf(network: ClosedNetwork): number {
  return hasFallingRate(network) ? FAR_FROM_PEAK : 1e-10;
}

/**
 * Tilts a network for its population, to be trusted wherever G is `least` or more. Undefined where a table defies it.
 * Its series are borrowed from the workspace.
 *
 * Windows drop only entries below `floor`. Folding with a distribution never enlarges the largest error, so each
 * entry of G is off by at most `floor` per fold, and a queue length by at most N² times that share of G.
 */
export function scaledDomain(kernels: Kernels, network: ClosedNetwork, least: number): ScaledDomain | undefined {
  const { population, demands } = network;
  const singles = network.singles.toSorted((a, b) => demands[a] - demands[b]);
  const folds = 2 * (singles.length + network.loadDependent.length + 1);
  const floor = (least * WINDOW_ERROR) / (folds * (population + 1) ** 2);
  const tilt = tiltOf(network, floor);
  if (!tilt) return undefined;
  const { scale, delay, loadDependent } = tilt;
  const factors = loadDependent.map((found, m) => scaledFactor(found, network.loadDependent[m]));
  const utilizations = singles.map((index) => demands[index] / scale);
  const groups = groupsOf(utilizations);
  const busiest = factors.reduce((most, { ratio }) => Math.max(most, ratio), largestOf(utilizations));
  const surprise = -Math.log(floor);
  const fold: Domain["fold"] = (series, factor, first, last) => {
    const [start, skip, count] = foldSpan(series, factor, first, last);
    const values = borrow(count);
    kernels.foldFactor(series.values, factor, skip, values);
    return { start, values };
  };

  return {
    method: "convolution",
    singles,
    factors,
    scale,
    width: Math.min(population + 1, 2 * Math.sqrt(2 * surprise * tilt.variance) + surprise / (1 - busiest)),
    delayWidth: delay.last - delay.start + 1,
    logDivisor:
      loadDependent.reduce((sum, found) => sum + logSumOf(found), logSumOf(delay)) -
      utilizations.reduce((sum, utilization) => sum + Math.log(1 - utilization), 0),
    base: () =>
      groups.reduce<Series>(
        (series, group) => foldGroup(kernels, series, group, population, floor),
        scaledFactor(delay, -1),
      ),
    fold,
    multiply(series, factor, first, last) {
      const { start, values } = fold(series, factor, first, last);
      return trimmed(start, values, floor);
    },
    singleQueues: (total, jobs) => groups.flatMap((group) => queuesOfGroup(kernels, total, group, jobs, floor)),
    trusts: (total, jobs) => valueAt(total, jobs) >= least,
  };
}

function tiltOf(network: ClosedNetwork, floor: number): ScaledNetwork | undefined {
  const { stations, demands, population, singles, loadDependent } = network;
  const tailDemands = [...singles, ...loadDependent].map((index) => tailDemandOf(network, index));
  // For a first guess, a pool is a single server at its top rate and a delay for the rest of its demand.
  let delay = network.delay;
  for (const index of loadDependent)
    if (!hasTable(stations[index])) delay += demands[index] - tailDemandOf(network, index);
  const guess = roughScale(tailDemands, delay, population);
  if (!(guess > 0 && guess < Infinity)) return undefined;
  return searchTilt((scale) => scaleNetwork(network, scale, floor), guess, largestOf(tailDemands), population);
}

function scaleNetwork(network: ClosedNetwork, scale: number, floor: number): ScaledNetwork | undefined {
  const { stations, demands } = network;
  const delay = windowOf(DELAY, network.delay / scale, Infinity, floor) as WeightWindow;
  const scaled: ScaledNetwork = { scale, delay, loadDependent: [], mean: delay.mean, variance: delay.variance };
  for (const index of network.singles) {
    const jobs = demands[index] / (scale - demands[index]);
    scaled.mean += jobs;
    scaled.variance += jobs * (1 + jobs);
  }
  for (const index of network.loadDependent) {
    const found = windowOf(stations[index], demands[index] / scale, tailStartOf(network, index), floor);
    if (!found) return undefined;
    scaled.loadDependent.push(found);
    scaled.mean += found.mean;
    scaled.variance += found.variance;
  }
  return scaled;
}

function largestOf(values: readonly number[]): number {
  return values.reduce((most, value) => Math.max(most, value), 0);
}
