// P(k jobs at a station) = f(k)·C(N − k)/G(N), where C is the product of all the other stations.

import type { Kernels } from "../../kernels/interface.js";
import { withScratch } from "../../kernels/workspace.js";
import type { Network } from "../../model/network.js";
import { isDelay, withServers } from "../../model/station.js";
import { drifting, timesPowerOfTwo } from "../../numerics/wide.js";
import { type ClosedNetwork, closedNetworkOf } from "./closed-network.js";
import { checkScaledCost, checkWideCost } from "./convolution-cost.js";
import { type Domain, foldAll } from "./domain.js";
import { scaledDomain } from "./scaled-domain.js";
import { exponentAt, type Factor, lastOf, type Series, valueAt } from "./weight-series.js";
import { wideDomain } from "./wide-domain.js";

/** Probabilities read 0 below this: so far below the promised 1e-100 that a sum of them loses nothing either. */
const LEAST_PROBABILITY = 1e-116;
const LEAST_TOTAL = 1e-10;

export function closedMarginal(kernels: Kernels, whole: Network, index: number): Float64Array {
  const network = withFactorFor(whole, index);
  const probabilities = new Float64Array(network.population + 1);
  if (network.population === 0 || network.demands[index] === 0) return probabilities.fill(1, 0, 1);

  const holds = withScratch(() => {
    const scaled = scaledDomain(kernels, network, LEAST_PROBABILITY * LEAST_TOTAL);
    if (scaled) checkScaledCost(network, scaled, "never");
    return scaled && fillMarginal(scaled, index, probabilities) >= LEAST_TOTAL;
  });
  if (!holds) {
    checkWideCost(network);
    fillMarginal(wideDomain(kernels, network), index, probabilities.fill(0));
  }
  return probabilities;
}

/** The network with this station taken out of the shared delay or the single servers. */
function withFactorFor(whole: Network, index: number): ClosedNetwork {
  const { stations, classes } = whole;
  // A pool with a server for every job is a delay.
  const station = isDelay(stations[index]) ? withServers(stations[index], classes[0].population) : stations[index];
  const network = closedNetworkOf({ ...whole, stations: stations.with(index, station) });
  const others = (indices: number[]): number[] => indices.filter((other) => other !== index);
  return { ...network, singles: others(network.singles), loadDependent: [index, ...others(network.loadDependent)] };
}

/** Returns the domain's G(N). The station's factor is the first. */
function fillMarginal(domain: Domain, index: number, probabilities: Float64Array): number {
  const population = probabilities.length - 1;
  const factor = domain.factors.find(({ station }) => station === index) as Factor;
  const rest = domain.factors.filter((other) => other !== factor);
  const others = foldAll(domain, domain.base(), rest, population - factor.end, population - factor.start);
  const total = domain.fold(others, factor, population, population);
  const weights = domain.fold(unitLike(factor), factor, population - lastOf(others), population - others.start);
  const divisor = drifting(valueAt(total, population), exponentAt(total, population));
  for (let jobs = weights.start; jobs <= lastOf(weights); jobs++) {
    const probability = timesPowerOfTwo(
      (valueAt(weights, jobs) * valueAt(others, population - jobs)) / divisor.mantissa,
      exponentAt(weights, jobs) + exponentAt(others, population - jobs) - divisor.exponent,
    );
    probabilities[jobs] = probability >= LEAST_PROBABILITY ? Math.min(1, probability) : 0;
  }
  return valueAt(total, population);
}

/** The series 1, 0, 0, …: folding a factor into it writes out the factor's tail. */
function unitLike({ exponents }: Series): Series {
  return { start: 0, values: Float64Array.of(1), exponents: exponents && Float64Array.of(0) };
}
