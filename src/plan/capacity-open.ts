// The highest arrival rate before a limit breaks, with the classes in the model's mix.

import type { Kernels } from "../kernels/interface.js";
import { ModelError } from "../model/error.js";
import type { Network } from "../model/network.js";
import { hasTable, type NetworkStation, speedupAt } from "../model/station.js";
import { capacityOf, loadAt } from "../solve/open/load.js";
import { solveNetwork } from "../solve/solve.js";
import { lastReal } from "./bisect.js";
import { type CheckedLimits, exceeds } from "./check-limits.js";
import type { Capacity } from "./plan-types.js";
import { fullest, neverBatches } from "./rates.js";
import { indexOfLargest, sum, totalsOf } from "./totals.js";
import { withArrivalRates } from "./variants.js";

/** Where response time can fall as well as rise, the search for its first breach climbs by this factor. */
const STEP = 1.005;
/** That climb starts with every station this empty, where response time still moves in a straight line. */
const NEARLY_IDLE = 1e-4;

export function openCapacity(kernels: Kernels, network: Network, limits: CheckedLimits): Capacity {
  const { stations } = network;
  const mix = mixOf(network);
  const at = (rate: number): Network =>
    withArrivalRates(
      network,
      mix.map((share) => share * rate),
    );
  const answer = (arrivalRate: number, limitedBy: Capacity["limitedBy"], index: number): Capacity => ({
    outcome: arrivalRate ? "limited" : "none",
    arrivalRate,
    limitedBy,
    station: stations[index].name,
    solution: limitedBy === "saturation" ? null : solveNetwork(kernels, at(arrivalRate), "auto"),
  });
  const perArrival = at(1);
  const demands = stations.map((_, index) => loadAt(perArrival, index));

  const idleTimes = demands.map((demand, index) => demand / speedupAt(stations[index], 1));
  if (exceeds(sum(idleTimes), limits.maxResponseTime)) return answer(0, "maxResponseTime", indexOfLargest(idleTimes));
  const busiest = fullest(stations, demands);
  const firstFull = fullest(stations, demands, capacityOf);
  if (!(1 / firstFull.share < Infinity)) {
    return { outcome: "unlimited", arrivalRate: null, limitedBy: null, station: null, solution: null };
  }

  const saturation = 1 / firstFull.share;
  const busyRate = limits.maxUtilization / busiest.share;
  const saturates = !exceeds(saturation, busyRate);
  const end = saturates ? saturation : busyRate;
  if (limits.maxResponseTime < Infinity) {
    const isFast = (rate: number): boolean => totalsOf(kernels, at(rate)).responseTime <= limits.maxResponseTime;
    let within = 0;
    let next = neverBatches(network) ? end : Math.min(end, NEARLY_IDLE / fullest(stations, demands, slowestRate).share);
    while (next < end && isFast(next)) [within, next] = [next, Math.min(end, next * STEP || end)];
    if (next < end || saturates || !isFast(end)) {
      const rate = lastReal(within, next, isFast);
      return answer(rate, "maxResponseTime", indexOfLargest(totalsOf(kernels, at(rate)).queueLengths));
    }
  }
  if (saturates) return answer(saturation, "saturation", firstFull.index);
  // Rounding must not leave the solution a last bit over the limit.
  const isCalm = (rate: number): boolean =>
    fullest(stations, totalsOf(kernels, at(rate)).loads).share <= limits.maxUtilization;
  return answer(isCalm(end) ? end : lastReal(0, end, isCalm), "maxUtilization", busiest.index);
}

/** Each class's share of the arrivals. */
function mixOf({ classes }: Network): number[] {
  if (classes.length === 1) return [1];
  const total = sum(classes.map((jobs) => jobs.arrivalRate));
  if (total > 0) return classes.map((jobs) => jobs.arrivalRate / total);
  const message = "capacity keeps the classes' mix, and every arrivalRate is 0. Give the classes their rates.";
  throw new ModelError(message, ["classes"]);
}

function slowestRate(station: NetworkStation): number {
  return hasTable(station) ? station.speedup.reduce((least, value) => Math.min(least, value)) : station.servers;
}
