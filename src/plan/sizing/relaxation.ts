// A lower bound on the cost. With a floor on each pool's wait that ignores the others, the response-time limit is a
// budget of waiting to share out. Put a price on waiting, and each pool can be sized by itself (Lagrange).
import { hasTable, isDelay } from "../../model/station.js";
import { lastReal } from "../bisect.js";
import { neverBatches } from "../rates.js";
import { isOpen } from "../scope.js";
import { sum } from "../totals.js";
import { costOf, type Plan, type Sizing } from "./problem.js";
import type { Ranges } from "./ranges.js";
import { serviceFloor, waitingFloor } from "./waiting.js";
import { RESERVE } from "./work.js";

/** The budget is this share of the limit too large, so that rounding in the floors rules out no plan. */
const LENIENCE = 1e-9;
/** A wait below this share of the budget counts as none. */
const NEGLIGIBLE_WAIT = 1e-5;
/** A pool's wait falls over about √servers counts; a large pool has floors at this many of them. */
const FLOORS_PER_ROOT = { open: 1024, closed: 32 };
/** The price of the whole budget is sought within e to this power of a plan's cost. */
const PRICE_RANGE = 25;

export interface Relaxation {
  /** By pool and servers above the least: floors on the wait, as shares of the budget. Past the end they are 0. */
  waits: number[][];
  /** The price of the whole budget, at which the pools' own choices just fit in it. */
  waitPrice: number;
  /** Whether the floors are proven. If not, they only guide the first plan. */
  isProven: boolean;
}

export function relax(sizing: Sizing, ranges: Ranges): Relaxation {
  const { network, limits, pools } = sizing;
  if (limits.maxResponseTime === Infinity || !ranges.throughput) return noRelaxation(sizing);
  const budget = budgetOf(sizing, ranges);
  if (!(budget > 0)) return noRelaxation(sizing);
  const waits = pools.map((_, at) => waitsOf(sizing, ranges, at, budget));
  const scale = costOf(sizing, ranges.least);
  const overspends = (log: number): boolean =>
    sum(choicesAt(sizing, waits, scale * Math.exp(log)).map((extra, at) => waits[at][extra] ?? 0)) > 1;
  const waitPrice = scale * Math.exp(lastReal(-PRICE_RANGE, PRICE_RANGE / 2, overspends, 1e-6));
  return { waits, waitPrice, isProven: isOpen(network) || neverBatches(network) };
}

export function noRelaxation({ pools }: Sizing): Relaxation {
  return { waits: pools.map(() => []), waitPrice: 0, isProven: true };
}

/** The servers above its least that each pool would choose, if it paid for them and for its waiting. */
export function choicesAt({ pools }: Sizing, waits: readonly number[][], waitPrice: number): Plan {
  return pools.map(({ price }, at) => {
    const billFor = (extra: number): number => price * extra + waitPrice * (waits[at][extra] ?? 0);
    let best = 0;
    for (let extra = 1; extra <= waits[at].length; extra++) if (billFor(extra) < billFor(best)) best = extra;
    return best;
  });
}

/** The waiting that the limit leaves to the pools. */
function budgetOf(sizing: Sizing, { throughput }: Ranges): number {
  const { network, limits, pools } = sizing;
  const sized = new Set(pools.map(({ station }) => station));
  const floors = network.stations.map((station, index) => {
    const queues = !sized.has(index) && !hasTable(station) && !isDelay(station) && sizing.workLeft > RESERVE.floors;
    const wait = queues ? waitingFloor(sizing, index, station.servers, throughput, limits.maxResponseTime) : 0;
    return serviceFloor(sizing, index) + wait;
  });
  return limits.maxResponseTime * (1 + LENIENCE) - sum(floors);
}

function waitsOf(sizing: Sizing, { least, most, throughput }: Ranges, at: number, budget: number): number[] {
  const stride = Math.ceil(Math.sqrt(least[at]) / FLOORS_PER_ROOT[isOpen(sizing.network) ? "open" : "closed"]);
  const waits: number[] = [];
  // Any wait over the whole budget rules a count out, so none need be known beyond twice that.
  for (let servers = least[at], wait = 2; servers < most[at] && sizing.workLeft > RESERVE.floors; servers += stride) {
    wait = waitingFloor(sizing, sizing.pools[at].station, servers, throughput, wait * budget) / budget;
    if (wait < NEGLIGIBLE_WAIT) break;
    // The counts that the stride skipped wait at least as long.
    while (least[at] + waits.length <= servers) waits.push(wait);
  }
  return waits;
}
