// The counts worth trying at each pool.
import { MAX_SERVERS } from "../../model/limits.js";
import { loadAt } from "../../solve/open/load.js";
import { checkStable } from "../../solve/open/overload.js";
import { lastWhole } from "../bisect.js";
import { ROUNDING_AT_LIMIT } from "../check-limits.js";
import { fullest, stretchOf } from "../rates.js";
import { isOpen } from "../scope.js";
import { sum } from "../totals.js";
import { checkNotTooBusy, checkNotTooSlow } from "./impossible.js";
import { isTooSlow, networkOfPlan, type Plan, relieve, type Sizing, serversFor, tryPlan } from "./problem.js";
import { RESERVE } from "./work.js";

export interface Ranges {
  /** No plan within the limits has fewer servers at any pool. */
  least: Plan;
  /** More servers than this change nothing. */
  most: Plan;
  /** No plan within the limits has a lower throughput. */
  throughput: number;
}

/** Throws where it is already clear that no plan will do. */
export function rangesOf(sizing: Sizing): Ranges {
  const { network, limits, pools } = sizing;
  const { population, thinkTime, demands } = network.classes[0];
  const open = isOpen(network);
  const loadsAt = (throughput: number): number[] =>
    pools.map(({ station }) => (open ? loadAt(network, station) : throughput * demands[station]));

  const most = loadsAt(open ? 0 : highestThroughput(sizing)).map((load) =>
    Math.max(serversFor(sizing, load), Math.min(ampleFor(load), open ? MAX_SERVERS : population)),
  );
  checkStable(networkOfPlan(sizing, most));
  // N = X(R + Z) turns the response-time limit into a throughput. Rounding must not raise it.
  const needed = (population / (limits.maxResponseTime + thinkTime)) * (1 - 4 * ROUNDING_AT_LIMIT);
  checkNotTooSlow(sizing, most, needed);
  let least: Plan = loadsAt(needed).map((load, at) =>
    Math.min(most[at], Math.max(serversFor(sizing, load), Math.ceil(load))),
  );
  if (!sizing.serversHelp) return { least, most, throughput: needed };

  least = relieve(sizing, least);
  if (isTooSlow(sizing, least)) least = relieve(sizing, fewestEach(sizing, least, most));
  checkNotTooBusy(sizing, least);
  return { least, most, throughput: Math.max(needed, tryPlan(sizing, least).throughput) };
}

/** With ten standard deviations to spare, and a margin for light loads, under 1e-20 of the jobs wait. */
function ampleFor(load: number): number {
  return load && Math.ceil(load + 10 * Math.sqrt(load) + 30);
}

function highestThroughput(sizing: Sizing): number {
  const { population, thinkTime, demands } = sizing.network.classes[0];
  const unlimited = sizing.pools.map(() => Infinity);
  const { stations } = networkOfPlan(sizing, unlimited);
  const cycle = thinkTime + sum(demands.map((demand, index) => demand * stretchOf(stations[index], population).least));
  return population && Math.min(population / cycle, 1 / fullest(stations, demands).share);
}

/** The fewest servers at each pool that are fast enough while all the other pools have plenty. */
function fewestEach(sizing: Sizing, least: Plan, most: Plan): Plan {
  return least.map((servers, at) => {
    const isTooFew = (count: number): boolean =>
      sizing.workLeft > RESERVE.narrowing && isTooSlow(sizing, most.with(at, count));
    return isTooFew(servers) ? lastWhole(servers, most[at], isTooFew) + 1 : servers;
  });
}
