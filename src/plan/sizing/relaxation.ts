import { ruleOf } from "../../model/paths.js";
import { hasTable, isDelay } from "../../model/station.js";
import { sum } from "../../numerics/sum.js";
import { lastReal } from "../bisect.js";
import { isOverallMean, strictest } from "../check-limits.js";
import { isOpen, neverBatches } from "../rates.js";
import { type Plan, withCounts } from "./items.js";
import { lowestThroughputs } from "./load-range.js";
import { costOf, fails, hasProductForm, RESERVE, type Sizing, tryPlan } from "./problem.js";
import type { Ranges } from "./ranges.js";
import { serviceFloor, waitingFloor } from "./waiting.js";

/** The budget is this share of the limit too large, so that rounding in the floors rules out no plan. */
const LENIENCE = 1e-9;
/** A wait below this share of the budget counts as none. */
const NEGLIGIBLE_WAIT = 1e-5;
/** A pool's wait falls over about √servers counts; a large pool has floors at this many of them. */
const FLOORS_PER_ROOT = { open: 1024, closed: 32 };
/** The wait at replicas falls only slowly with their number, so floors end at this many times the least, or counts. */
const LAST_FLOOR = { times: 4, counts: 64 };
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

/** It takes a limit on the mean of all requests, in a product-form network that is open or has one class. */
export function relax(sizing: Sizing, ranges: Ranges): Relaxation {
  const { network, limits, items } = sizing;
  const means = limits.filter(isOverallMean);
  const applies = hasProductForm(sizing) && (isOpen(network) || network.classes.length === 1);
  if (!applies || !means.length || !fails(sizing, ranges.least, means)) return noRelaxation(sizing);
  const throughput = Math.max(sum(lowestThroughputs(sizing)), tryPlan(sizing, ranges.least).solution?.throughput ?? 0);
  const budget = budgetOf(sizing, throughput, strictest(means, isOverallMean));
  if (!(budget > 0)) return noRelaxation(sizing);
  const waits = items.map((_, at) => waitsOf(sizing, ranges, at, throughput, budget));
  const scale = costOf(sizing, ranges.least);
  const overspends = (log: number): boolean =>
    sum(choicesAt(sizing, waits, scale * Math.exp(log)).map((extra, at) => waits[at][extra] ?? 0)) > 1;
  const waitPrice = scale * Math.exp(lastReal(-PRICE_RANGE, PRICE_RANGE / 2, overspends, 1e-6));
  return { waits, waitPrice, isProven: isOpen(network) || neverBatches(network) };
}

export function noRelaxation({ items }: Sizing): Relaxation {
  return { waits: items.map(() => []), waitPrice: 0, isProven: true };
}

/** The servers above its least that each pool would choose, if it paid for them and for its waiting. */
export function choicesAt({ items }: Sizing, waits: readonly number[][], waitPrice: number): Plan {
  return items.map(({ price }, at) => {
    const billFor = (extra: number): number => price * extra + waitPrice * (waits[at][extra] ?? 0);
    let best = 0;
    for (let extra = 1; extra <= waits[at].length; extra++) if (billFor(extra) < billFor(best)) best = extra;
    return best;
  });
}

/** The waiting that the limit leaves to the stations that are sized. */
function budgetOf(sizing: Sizing, throughput: number, limit: number): number {
  const { network, items } = sizing;
  const sized = new Set(items.map(({ station }) => station));
  const floors = network.stations.map((station, index) => {
    const queues = !sized.has(index) && !hasTable(station) && !isDelay(station) && sizing.workLeft > RESERVE.floors;
    const wait = queues ? waitingFloor(sizing, network, index, throughput, limit) : 0;
    return serviceFloor(sizing, index, sized.has(index)) + wait;
  });
  return limit * (1 + LENIENCE) - sum(floors);
}

function waitsOf(sizing: Sizing, { least, most }: Ranges, at: number, throughput: number, budget: number): number[] {
  const { network, items } = sizing;
  const index = items[at].station as number;
  if (hasTable(network.stations[index])) return [];
  const stride = Math.ceil(Math.sqrt(least[at]) / FLOORS_PER_ROOT[isOpen(network) ? "open" : "closed"]);
  const end = Math.min(most[at], ruleOf(items[at].field).most, LAST_FLOOR.times * least[at] + LAST_FLOOR.counts);
  const waits: number[] = [];
  // Any wait over the whole budget rules a count out, so none need be known beyond twice that.
  for (let count = least[at], wait = 2; count < end && sizing.workLeft > RESERVE.floors; count += stride) {
    wait = waitingFloor(sizing, withCounts(network, [items[at]], [count]), index, throughput, wait * budget) / budget;
    if (wait < NEGLIGIBLE_WAIT) break;
    // The counts that the stride skipped wait at least as long.
    while (least[at] + waits.length <= count) waits.push(wait);
  }
  return waits;
}
