// What `provision` is asked, and the exact test of one plan, which counts against the work limit.
import type { Kernels } from "../../kernels/interface.js";
import { MAX_SERVERS } from "../../model/limits.js";
import { isDelay, type Network, settlesAt } from "../../model/network.js";
import { ROUNDING_OF_FULL } from "../../solve/open/load.js";
import { breachOf, type CheckedLimits, exceeds, ROUNDING_AT_LIMIT } from "../limits.js";
import { neverThrashes } from "../rates.js";
import { isOpen } from "../scope.js";
import { sum, type Totals, totalsOf } from "../totals.js";

/** In estimated nanoseconds. It is counted and never timed, so a request gets the same answer on any machine. */
const WORK_LIMIT = 7e8;
/** What a solve costs before its first multiply-add: once, and for each station. */
const WORK_PER_SOLVE = 3000;
const WORK_PER_STATION = 500;

/** A station to size. */
export interface Pool {
  station: number;
  price: number;
}

/** A server count for each pool. */
export type Plan = readonly number[];

export interface Sizing {
  kernels: Kernels;
  network: Network;
  limits: CheckedLimits;
  pools: readonly Pool[];
  /** Whether one more server never lowers the throughput, and so never lengthens the response time. */
  serversHelp: boolean;
  workLeft: number;
  tried: Map<string, Totals>;
}

export function sizingOf(kernels: Kernels, network: Network, limits: CheckedLimits, pools: readonly Pool[]): Sizing {
  const serversHelp = isOpen(network) || neverThrashes(network);
  return { kernels, network, limits, pools, serversHelp, workLeft: WORK_LIMIT, tried: new Map() };
}

export function costOf({ pools }: Sizing, plan: Plan): number {
  return sum(pools.map(({ price }, at) => price * plan[at]));
}

export function withServers({ network, pools }: Sizing, plan: Plan): Network {
  const stations = [...network.stations];
  pools.forEach(({ station }, at) => {
    stations[station] = { ...stations[station], servers: plan[at] };
  });
  return { ...network, stations };
}

/** The plan's exact figures. */
export function tryPlan(sizing: Sizing, plan: Plan): Totals {
  const key = plan.join();
  let totals = sizing.tried.get(key);
  sizing.workLeft -= WORK_PER_SOLVE;
  if (!totals) {
    const network = withServers(sizing, plan);
    totals = totalsOf(sizing.kernels, network);
    sizing.tried.set(key, totals);
    sizing.workLeft -= workOf(network);
  }
  return totals;
}

function workOf(network: Network): number {
  const { population } = network.classes[0];
  const widths = network.stations.map((station) => (isDelay(station) ? 1 : settlesAt(station)));
  const fixed = WORK_PER_STATION * widths.length * network.classes.length;
  if (isOpen(network)) return fixed + 20 * sum(widths.map(Math.sqrt));
  return fixed + population * sum(widths.map((width) => Math.min(width, population)));
}

export function isWithin(sizing: Sizing, plan: Plan): boolean {
  return !breachOf(withServers(sizing, plan).stations, tryPlan(sizing, plan), sizing.limits);
}

export function isTooSlow(sizing: Sizing, plan: Plan): boolean {
  return exceeds(tryPlan(sizing, plan).responseTime, sizing.limits.maxResponseTime);
}

/** The fewest servers that carry a load (throughput × demand) within the utilization limit. */
export function serversFor({ network, limits }: Sizing, load: number): number {
  const carried = isOpen(network) ? Math.floor(load * (1 + ROUNDING_OF_FULL)) + 1 : 1;
  const calm = Math.ceil(load / (limits.maxUtilization * (1 + ROUNDING_AT_LIMIT)));
  return Math.min(Math.max(carried, calm), MAX_SERVERS);
}

/**
 * Adds servers until no pool is too busy. In a closed network they raise the throughput, which can make another pool
 * too busy, so it takes rounds. Where servers help, every plan above this one needs those that it adds.
 */
export function relieve(sizing: Sizing, plan: Plan): Plan {
  for (;;) {
    const { loads } = tryPlan(sizing, plan);
    const next = plan.map((servers, at) => Math.max(servers, serversFor(sizing, loads[sizing.pools[at].station])));
    if (next.every((servers, at) => servers === plan[at])) return plan;
    plan = next;
  }
}
