// Any closed network of one class, by Buzen's convolution: scaled where that can be trusted, else in the wide domain.

import type { Kernels } from "../../kernels/interface.js";
import { withScratch } from "../../kernels/workspace.js";
import { hasTable, isDelay } from "../../model/station.js";
import type { ClassMeans, Means } from "../means.js";
import { saturationPopulation } from "./chernoff.js";
import { type ClosedNetwork, hasFallingRate, tailDemandOf, tailStartOf } from "./closed-network.js";
import { checkScaledCost, checkWideCost } from "./convolution-cost.js";
import { type Domain, foldAll, forEachComplement } from "./domain.js";
import { withFft } from "./fft-domain.js";
import { leastTotalOf, scaledDomain } from "./scaled-domain.js";
import { countingJobs, logAt, quotient, type Series, valueAt, withoutEmptyState } from "./weight-series.js";
import { wideDomain } from "./wide-domain.js";

export type ConvolutionMethod = "auto" | "convolution" | "log" | "fft";

export function solveGenerally(kernels: Kernels, network: ClosedNetwork, method: ConvolutionMethod): Means {
  const scaled = method === "log" ? undefined : withScratch(() => solveSaturated(kernels, network, method));
  if (scaled) return scaled;
  checkWideCost(network);
  return convolve(wideDomain(kernels, network), network)?.means as Means;
}

/** Far past the knee, solves for fewer jobs and puts the rest at the bottleneck. */
function solveSaturated(kernels: Kernels, network: ClosedNetwork, method: ConvolutionMethod): Means | undefined {
  const queues = [...network.singles, ...network.loadDependent];
  const demands = queues.map((index) => tailDemandOf(network, index));
  const bottleneck = demands.reduce((best, demand, m) => (demand > demands[best] ? m : best), 0);
  const largest = demands[bottleneck];
  const jobsToTopRates = queues.reduce((sum, index) => sum + tailStartOf(network, index) - 1, 0);
  if (!(jobsToTopRates < network.population && largest > 0) || hasFallingRate(network))
    return solveScaled(kernels, network, method);

  const enough = saturationPopulation(demands, bottleneck, network.delay, jobsToTopRates);
  const surplus = enough < network.population ? network.population - enough : 0;
  const means = solveScaled(kernels, { ...network, population: network.population - surplus }, method);
  if (means && surplus > 0) {
    means.classes[0].queueLengths[queues[bottleneck]] += surplus;
    means.logG = (means.logG as number) + surplus * Math.log(largest);
  }
  return means;
}

function solveScaled(kernels: Kernels, network: ClosedNetwork, method: ConvolutionMethod): Means | undefined {
  const always = method === "fft";
  // Only stations with a factor are multiplied by FFT, so on request they all get one.
  const sorted = always
    ? { ...network, singles: [], loadDependent: [...network.singles, ...network.loadDependent] }
    : network;
  const domain = scaledDomain(kernels, sorted, leastTotalOf(network));
  if (!domain) return undefined;
  if (method === "convolution") {
    checkScaledCost(network, domain, "never");
    return convolve(domain, network)?.means;
  }
  checkScaledCost(network, domain, always ? "always" : "tables");
  const fast = withFft(kernels, network, domain, always);
  const found = convolve(fast, network);
  if (found && fast.proves(found.means.classes[0], found.total)) return found.means;
  return fast.method === "fft" ? solveScaled(kernels, network, "convolution") : undefined;
}

/** The means and the scaled G(N), or undefined where the domain cannot be trusted with them. */
function convolve(domain: Domain, network: ClosedNetwork): { means: Means; total: number } | undefined {
  const { population, stations, demands } = network;
  const { singles, factors } = domain;
  const found: ClassMeans = { throughput: 0, queueLengths: stations.map(() => 0), busy: stations.map(() => 0) };
  const base = domain.base();

  // Single servers need all of G; without them its last two entries do, and the first complement gives those.
  let known: Series | undefined =
    singles.length || !factors.length ? foldAll(domain, base, factors, 0, population) : undefined;
  forEachComplement(domain, base, factors, population - 1, population, (factor, others) => {
    known ??= domain.fold(others, factor, population - 1, population);
    const share = (weights: typeof factor): number =>
      quotient(domain.fold(others, weights, population, population), population, known as Series, population);
    found.queueLengths[factor.station] = share(countingJobs(factor));
    if (hasTable(stations[factor.station])) found.busy[factor.station] = share(withoutEmptyState(factor));
  });
  const total = known as Series;
  if (!domain.trusts(total, population) || !domain.trusts(total, population - 1)) return undefined;

  found.throughput = quotient(total, population - 1, total, population) / domain.scale;
  const singleQueues = domain.singleQueues(total, population);
  singles.forEach((index, m) => {
    found.queueLengths[index] = singleQueues[m];
  });
  stations.forEach((station, index) => {
    if (isDelay(station)) found.queueLengths[index] = found.throughput * demands[index];
  });
  const logG = logAt(total, population) + domain.logDivisor + population * Math.log(domain.scale);
  return { means: { method: domain.method, logG, classes: [found] }, total: valueAt(total, population) };
}
