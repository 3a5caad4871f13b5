// Percentiles of one visit to a first-come, first-served station with exponential service.

import type { Kernels } from "../kernels/interface.js";
import { checkModel } from "../model/check.js";
import { findStation, labelOf } from "../model/check-stations.js";
import { ModelError } from "../model/error.js";
import type { Model } from "../model/model.js";
import type { Network } from "../model/network.js";
import { hasTable } from "../model/station.js";
import { show, showFigure } from "../model/wording.js";
import { closedMarginal } from "../solve/closed/marginal.js";
import { loadAt, spareAt } from "../solve/open/load.js";
import { checkStable } from "../solve/open/overload.js";
import { checkInRange } from "../solve/solve.js";
import { lastReal } from "./bisect.js";
import { waitingChance } from "./open-queue.js";
import { isOpen, refuseClosedClasses } from "./scope.js";
import { withPopulation } from "./variants.js";
import { closedVisitTime, openVisitTime, type Side, type VisitTime } from "./visit-time.js";

/** Queue probabilities are exact down to 1e-100, which leaves a share this small all its digits. */
const SMALLEST_SHARE = 1e-80;
/** Service times this close differ only by the rounding of demand / visits. */
const SAME_TIME = 1e-9;

export function responseTimeQuantile(kernels: Kernels, model: Model, station: string, p: number): number {
  const network = checkModel(model);
  const index = findStation(network.stations, station);
  checkShare(p);
  return quantilesAt(kernels, network, index)(p);
}

/** A station's quantile function. Several shares cost little more than one. */
export function quantilesAt(kernels: Kernels, network: Network, index: number): (p: number) => number {
  refuseClosedClasses(network, "responseTimeQuantile");
  refuseTable(network, index);
  checkStable(network);
  const serviceTime = serviceTimeAt(network, index);
  if (serviceTime === 0) return () => 0;
  const tailOf = visitTimeAt(kernels, network, index);
  return (p) => {
    // The smaller tail keeps its digits, where 1 minus the larger would not.
    const side: Side = p < 0.5 ? "within" : "beyond";
    const tail = tailOf(side, Math.min(p, 1 - p));
    const isEarly = (time: number): boolean => (side === "within" ? tail(time) < p : tail(time) > 1 - p);
    // Waiting only adds to the service's own percentile.
    let early = -Math.log1p(-p);
    while (isEarly(2 * early)) early *= 2;
    const time = serviceTime * lastReal(early, 2 * early, isEarly);
    checkInRange(time);
    return time;
  };
}

function visitTimeAt(kernels: Kernels, network: Network, index: number): VisitTime {
  const { servers } = network.stations[index];
  if (isOpen(network)) {
    return openVisitTime(waitingChance(network, index), spareAt(network, index, loadAt(network, index)));
  }
  const { population } = network.classes[0];
  if (population <= servers) return openVisitTime(0, servers);
  // The arrival theorem: a job finds the network as it would be without that job.
  return closedVisitTime(closedMarginal(kernels, withPopulation(network, population - 1), index), servers);
}

function checkShare(p: unknown): void {
  if (typeof p === "number" && p >= SMALLEST_SHARE && p < 1) return;
  const least = typeof p === "number" && p > 0 && p < 1 ? `at least ${SMALLEST_SHARE}` : "above 0";
  throw new ModelError(`The share p must be ${least} and below 1 (0.95 for the 95th percentile), got ${show(p)}.`);
}

function refuseTable({ stations }: Network, index: number): void {
  if (!hasTable(stations[index])) return;
  throw new ModelError(
    `${labelOf(stations[index])} has a speedup table, which does not say in what order jobs are served. ` +
      "responseTimeQuantile needs a station with servers.",
    ["stations", index, "speedup"],
  );
}

/** The mean service time of one visit, or 0 where no job comes. */
function serviceTimeAt({ stations, classes }: Network, index: number): number {
  const visitors = classes.filter((jobs) => jobs.visits[index] > 0 && jobs.population + jobs.arrivalRate > 0);
  const times = visitors.map((jobs) => jobs.demands[index] / jobs.visits[index]);
  const other = times.findIndex((time) => Math.abs(time - times[0]) > SAME_TIME * times[0]);
  if (other < 0) return times[0] ?? 0;
  const quote = (at: number): string => `${show(visitors[at].name)} in ${showFigure(times[at])}`;
  throw new ModelError(
    `${labelOf(stations[index])} serves ${quote(0)} and ${quote(other)}. ` +
      "responseTimeQuantile is exact only where all classes have the same service time per visit.",
    ["stations", index],
  );
}
