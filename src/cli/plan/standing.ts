import { capacity, solve } from "../../index.js";
import { checkModel } from "../../model/check.js";
import { ModelError } from "../../model/error.js";
import type { Model } from "../../model/model.js";
import type { Network } from "../../model/network.js";
import { exceeds } from "../../plan/check-limits.js";
import type { Capacity, Limits } from "../../plan/plan-types.js";
import { fullest } from "../../plan/rates.js";
import { isOpen } from "../../plan/scope.js";
import { sum } from "../../plan/totals.js";
import { capacityOf, loadAt, spareAt } from "../../solve/open/load.js";
import type { Solution } from "../../solve/solve-types.js";

/** How a model stands against its limits. */
export interface Standing {
  /** Null where arrivals overload a station. */
  solution: Solution | null;
  /** The station that is overloaded, or else the one that `maxUtilization` meets first. */
  busiest: { station: string; utilization: number } | null;
  withinLimits: boolean;
  /** Null with several closed classes, whose load is no one number. */
  capacity: Capacity | null;
}

export function standingOf(model: Model, limits: Limits): Standing {
  const network = checkModel(model);
  const openLoads = network.stations.map((_, index) => loadAt(network, index));
  const isOverloaded = openLoads.some((load, index) => load < Infinity && spareAt(network, index, load) === 0);
  const solution = isOverloaded ? null : solve(model);
  const { index, share } = solution
    ? fullest(network.stations, loadsOf(network, solution))
    : fullest(network.stations, openLoads, capacityOf);
  const { maxResponseTime = Infinity, maxUtilization = 1 } = limits;
  const hasOneLoad = network.classes.length === 1 || (isOpen(network) && totalLoad(network) > 0);
  return {
    solution,
    busiest: index < 0 ? null : { station: network.stations[index].name, utilization: share },
    withinLimits:
      solution !== null &&
      !exceeds(solution.responseTime, maxResponseTime) &&
      !exceeds(Math.min(share, 1), maxUtilization),
    capacity: hasOneLoad ? capacity(model, limits) : null,
  };
}

/** The population, or the arrival rate, of all classes together. */
export function totalLoad({ classes }: Network): number {
  return sum(classes.map((jobs) => jobs.population + jobs.arrivalRate));
}

/** Null where there is no capacity to tell, or no end to it. */
export function loadOf(found: Capacity | null): number | null {
  return found?.population ?? found?.arrivalRate ?? null;
}

/** By station: throughput × demand. */
export function loadsOf({ stations, classes }: Network, solution: Solution): number[] {
  const throughputs = (solution.classes ?? [solution]).map(({ throughput }) => throughput);
  return stations.map((_, index) => sum(classes.map(({ demands }, c) => throughputs[c] * demands[index])));
}

/** A part of the report that has no exact answer for this model is left out, and the rest still stands. */
export function unlessRefused<Result>(answer: () => Result): Result | null {
  try {
    return answer();
  } catch (error) {
    if (error instanceof ModelError) return null;
    throw error;
  }
}
