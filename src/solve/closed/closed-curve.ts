// A closed network at every population. One tilt holds for a band of populations, so the bands are taken from the top down.

import type { Kernels } from "../../kernels/interface.js";
import { withScratch } from "../../kernels/workspace.js";
import { hasTable, isDelay } from "../../model/station.js";
import type { ClosedNetwork } from "./closed-network.js";
import { checkCurveCost, checkWideCost } from "./convolution-cost.js";
import { type Domain, foldAll, forEachComplement } from "./domain.js";
import { FAR_FROM_PEAK, scaledDomain } from "./scaled-domain.js";
import { countingJobs, type Factor, logAt, quotient, type Series, withoutEmptyState } from "./weight-series.js";
import { wideDomain } from "./wide-domain.js";

/** Means indexed by population. */
export interface CurveMeans {
  throughput: Float64Array;
  logG: Float64Array | undefined;
  /** The jobs at all stations together, which leaves out those that think. */
  jobs: Float64Array | undefined;
  /** By station position; `busy` holds only speedup stations. */
  queueLengths: Map<number, Float64Array>;
  busy: Map<number, Float64Array>;
}

export interface CurveRequest {
  logG: boolean;
  jobs: boolean;
  stations: readonly number[];
}

/** At saturation each step of a queue may round the same way, so it is found afresh after this many. */
const LONGEST_RUN = 2 ** 20;

/** A throughput is good to about 1e-14, so a difference that keeps this share of the jobs is good to 1e-11. */
const LEAST_SHARE_AT_STATIONS = 1e-3;

export function solveCurve(kernels: Kernels, network: ClosedNetwork, request: CurveRequest): CurveMeans {
  const tiltFor = (population: number) => scaledDomain(kernels, { ...network, population }, FAR_FROM_PEAK);
  const columnCount = 4 + 6 * request.stations.length;
  withScratch(() => checkCurveCost(network, network.population ? tiltFor(network.population) : undefined, columnCount));

  const column = (): Float64Array => new Float64Array(network.population + 1);
  const columns = (indices: readonly number[]) => new Map(indices.map((index) => [index, column()]));
  const curve: CurveMeans = {
    throughput: column(),
    logG: request.logG ? column() : undefined,
    jobs: request.jobs ? column() : undefined,
    queueLengths: columns(request.stations),
    busy: columns(request.stations.filter((index) => hasTable(network.stations[index]))),
  };
  for (let last = network.population; last > 0; ) {
    const left = withScratch(() => {
      const domain = tiltFor(last);
      return domain ? fillBand(domain, network, last, curve) : last;
    });
    last = left < last ? left : fillInWideDomain(kernels, { ...network, population: last }, curve);
  }
  return curve;
}

function fillInWideDomain(kernels: Kernels, network: ClosedNetwork, curve: CurveMeans): number {
  checkWideCost(network, true);
  return fillBand(wideDomain(kernels, network), network, network.population, curve);
}

/** Fills in the populations from `last` down, as far as the domain holds. Returns the first one left. */
function fillBand(domain: Domain, network: ClosedNetwork, last: number, curve: CurveMeans): number {
  const base = domain.base();
  const total = foldAll(domain, base, domain.factors, 0, last);
  if (!domain.trusts(total, last)) return last;
  let below = last;
  while (below > 0 && domain.trusts(total, below - 1)) below--;
  if (below === last) return last;

  // Each band's figures are for the populations from `below + 1` on.
  const steps = new Float64Array(last - below);
  const logScale = Math.log(domain.scale);
  for (let i = 0, n = below + 1; n <= last; i++, n++) {
    steps[i] = quotient(total, n - 1, total, n);
    curve.throughput[n] = steps[i] / domain.scale;
    if (curve.logG) curve.logG[n] = logAt(total, n) + domain.logDivisor + n * logScale;
  }
  const jobs = curve.jobs && !fillJobsByLittle(curve, network.thinkTime, below + 1, last) ? curve.jobs : undefined;
  if (!jobs && !curve.queueLengths.size) return below;

  const figures = new Float64Array(steps.length);
  const isWanted = (index: number): boolean => jobs !== undefined || curve.queueLengths.has(index);
  const record = (index: number): void => {
    curve.queueLengths.get(index)?.set(figures, below + 1);
    if (jobs) for (let i = 0; i < figures.length; i++) jobs[below + 1 + i] += figures[i];
  };

  const startingQueues = Array.from({ length: Math.ceil(steps.length / LONGEST_RUN) }, (_, run) =>
    below + run > 0 ? domain.singleQueues(total, below + run * LONGEST_RUN) : [],
  );
  domain.singles.forEach((index, m) => {
    if (!isWanted(index)) return;
    startingQueues.forEach((queues, run) => {
      stepQueue(figures, steps, run * LONGEST_RUN, network.demands[index] / domain.scale, queues[m] ?? 0);
    });
    record(index);
  });
  network.stations.forEach((station, index) => {
    if (!isDelay(station) || !isWanted(index)) return;
    for (let i = 0; i < steps.length; i++) figures[i] = network.demands[index] * curve.throughput[below + 1 + i];
    record(index);
  });
  if (!domain.factors.some(({ station }) => isWanted(station))) return below;

  const fillShares = (others: Series, weights: Factor): Float64Array => {
    const counted = domain.fold(others, weights, below + 1, last);
    for (let i = 0, n = below + 1; n <= last; i++, n++) figures[i] = quotient(counted, n, total, n);
    return figures;
  };
  forEachComplement(domain, base, domain.factors, below + 1, last, (factor, others) => {
    if (!isWanted(factor.station)) return;
    curve.busy.get(factor.station)?.set(fillShares(others, withoutEmptyState(factor)), below + 1);
    fillShares(others, countingJobs(factor));
    record(factor.station);
  });
  return below;
}

/** The jobs that are not thinking, as N − X·Z, unless that cancels too much. It saves finding every queue. */
function fillJobsByLittle({ throughput, jobs }: CurveMeans, thinkTime: number, first: number, last: number): boolean {
  for (let n = first; n <= last; n++) if (throughput[n] * thinkTime > n * (1 - LEAST_SHARE_AT_STATIONS)) return false;
  for (let n = first; jobs && n <= last; n++) jobs[n] = n - throughput[n] * thinkTime;
  return true;
}

/** The arrival theorem at a single server: Q(n) = D·X(n)·(1 + Q(n − 1)). */
function stepQueue(
  queues: Float64Array,
  steps: Float64Array,
  first: number,
  demand: number,
  startingQueue: number,
): void {
  const end = Math.min(steps.length, first + LONGEST_RUN);
  for (let i = first, queue = startingQueue; i < end; i++) queues[i] = queue = demand * steps[i] * (1 + queue);
}
