// What `provision` is asked, and the exact test of one plan, which counts against the work limit.

import type { Kernels } from "../../kernels/interface.js";
import { MAX_SERVERS } from "../../model/limits.js";
import type { Network } from "../../model/network.js";
import { withServers } from "../../model/station.js";
import { ROUNDING_OF_FULL } from "../../solve/open/load.js";
import { breachOf, type CheckedLimits, exceeds, ROUNDING_AT_LIMIT } from "../check-limits.js";
import { neverThrashes } from "../rates.js";
import { isOpen } from "../scope.js";
import { sum, type Totals, totalsOf } from "../totals.js";
import { WORK_LIMIT, WORK_PER_PLAN, workOf } from "./work.js";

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

export function networkOfPlan({ network, pools }: Sizing, plan: Plan): Network {
  const stations = [...network.stations];
  pools.forEach(({ station }, at) => {
    stations[station] = withServers(stations[station], plan[at]);
  });
  return { ...network, stations };
}

/** Solves a network and pays for it. */
export function tryNetwork(sizing: Sizing, network: Network): Totals {
  sizing.workLeft -= workOf(network);
  return totalsOf(sizing.kernels, network);
}

/** The plan's exact figures. */
export function tryPlan(sizing: Sizing, plan: Plan): Totals {
  sizing.workLeft -= WORK_PER_PLAN;
  const key = plan.join();
  const totals = sizing.tried.get(key) ?? tryNetwork(sizing, networkOfPlan(sizing, plan));
  sizing.tried.set(key, totals);
  return totals;
}

export function isWithin(sizing: Sizing, plan: Plan): boolean {
  return !breachOf(networkOfPlan(sizing, plan).stations, tryPlan(sizing, plan), sizing.limits);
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

/** The plan with enough servers for the loads that it has, or undefined where no pool is too busy. */
export function relievedOnce(sizing: Sizing, plan: Plan): Plan | undefined {
  const { loads } = tryPlan(sizing, plan);
  const next = plan.map((servers, at) => Math.max(servers, serversFor(sizing, loads[sizing.pools[at].station])));
  return next.some((servers, at) => servers > plan[at]) ? next : undefined;
}

/**
 * Adds servers until no pool is too busy. In a closed network they raise the throughput, which can make another pool
 * too busy, so it takes rounds. Where servers help, every plan above this one needs those that it adds.
 */
export function relieve(sizing: Sizing, plan: Plan): Plan {
  for (let next = relievedOnce(sizing, plan); next; next = relievedOnce(sizing, plan)) {
    plan = next;
    if (sizing.workLeft <= 0) break;
  }
  return plan;
}
