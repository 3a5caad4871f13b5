// Q(N) − Q(N − 1): what the last job of a closed class adds to each station's queue.

import type { Kernels } from "../kernels/interface.js";
import { ModelError } from "../model/error.js";
import type { Network } from "../model/network.js";
import { hasTable, type NetworkStation, speedupAt } from "../model/station.js";
import { show, showFigure } from "../model/wording.js";
import { closedMarginal } from "../solve/closed/marginal.js";
import type { ClassMeans } from "../solve/means.js";
import { indexOfLargest, sum, totalsOf } from "./totals.js";
import { withPopulation } from "./variants.js";

/**
 * Two solves round the demands differently, which moves a queue by up to Q² last bits, and the response time's
 * elasticity magnifies that by N / ΣQ. Past this many last bits, the difference could be off by 1e-8.
 */
const MOST_LAST_BITS = 1e8;

export function queueGrowth(kernels: Kernels, network: Network, now: readonly ClassMeans[], c: number): number[] {
  const { population, demands } = network.classes[c];
  const before = totalsOf(kernels, withPopulation(network, population - 1, c)).queueLengths;
  const after = before.map((_, index) => sum(now.map(({ queueLengths }) => queueLengths[index])));
  if (network.classes.length > 1) {
    checkDifferenceHolds(network, c, now[c], after);
    return after.map((jobs, index) => jobs - before[index]);
  }
  const magnified = population / sum(after);
  const twins = new Map<string, number>();
  return after.map((jobs, index) => {
    if (!(jobs * jobs * magnified > MOST_LAST_BITS)) return jobs - before[index];
    const station = network.stations[index];
    const key = [demands[index], station.servers, hasTable(station) && station.speedup].join();
    const growth = twins.get(key) ?? growthFromMarginal(station, closedMarginal(kernels, network, index));
    twins.set(key, growth);
    return growth;
  });
}

/** Several classes have no marginal to fall back on. A class's own elasticity magnifies the error by N / its own ΣQ. */
function checkDifferenceHolds(network: Network, c: number, own: ClassMeans, queues: readonly number[]): void {
  const { name, population } = network.classes[c];
  const index = indexOfLargest(queues);
  const [jobs, inStations] = [queues[index], sum(own.queueLengths)];
  if (!inStations || jobs * Math.max(jobs, 1) * (population / inStations) <= MOST_LAST_BITS) return;
  throw new ModelError(
    `sensitivity cannot keep its error under 1e-7 for the class ${show(name)}: its last job changes too little of the ` +
      `${showFigure(jobs)} at ${show(network.stations[index].name)}. Merge the classes, or compare cases with solve or sweep.`,
    ["classes", c],
  );
}

/** P(k | N − 1) is in proportion to P(k + 1 | N) × speedup(k + 1), so the growth is 1 − Cov(jobs, speedup) / E(speedup). */
function growthFromMarginal(station: NetworkStation, marginal: Float64Array): number {
  const mean = (valueAt: (jobs: number) => number): number => {
    let total = 0;
    for (let jobs = 0; jobs < marginal.length; jobs++) if (marginal[jobs] > 0) total += marginal[jobs] * valueAt(jobs);
    return total;
  };
  const speedupOf = (jobs: number): number => jobs && speedupAt(station, jobs);
  const whole = mean(() => 1);
  const [queue, busy] = [mean((jobs) => jobs), mean(speedupOf)];
  return 1 - mean((jobs) => (jobs - queue / whole) * (speedupOf(jobs) - busy / whole)) / busy;
}
