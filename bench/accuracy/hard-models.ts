// Models chosen to break a solver, after one that breaks none.
import { type ClosedModel, closedModel, demandsBelow, pools, singleServers } from "../harness/models.js";

const SITE = [{ demand: 0.12, servers: 16 }, { demand: 0.45, servers: 64 }, { demand: 0.007 }];
const NEAR_TIES = [1, 1 - 1e-12, 1 - 1e-7, 1 - 1e-6, 0.5].map((share) => 0.003 * share);

/** A rate that rises with the first jobs, and then collapses under contention. */
function thrashing(length: number, crosstalk: number): number[] {
  return Array.from({ length }, (_, others) => (others + 1) / (1 + 0.05 * others + crosstalk * others * (others + 1)));
}

/** A station that is fast until it is crowded. Near this think time, both the calm and the jam are likely. */
function bistable(population: number, thinkTime: number): ClosedModel {
  const speedup = Array.from({ length: 101 }, (_, others) => (others < 100 ? 1 : 0.153));
  return closedModel(population, [{ demand: 0.1, speedup }, { demand: 0.05 }], thinkTime);
}

/** A think time at which `population` jobs just saturate the first station, whose demand per server is 1 ms. */
function atTheKnee(population: number, servers: number): ClosedModel {
  return closedModel(population, [{ demand: 0.001 * servers, servers }, { demand: 0.0009 }], population / 1000);
}

export const HARD_MODELS: readonly (readonly [string, ClosedModel])[] = [
  ["an easy model", closedModel(20, [{ demand: 0.3, servers: 2 }, { demand: 0.2 }, { demand: 0.1 }], 5)],
  ["long think time", singleServers(3000, [0.01, 0.008, 0.005], 30)],
  ["long think time", atTheKnee(1_000_000, 1)],
  ["long think time, a pool of 8", atTheKnee(10_000_000, 8)],
  ["pools of 4 to 32", pools(500, [4, 8, 16, 32])],
  ["pools of 16 and 64, think time", closedModel(2000, SITE, 14)],
  ["a pool of 1,000", closedModel(1500, [{ demand: 990, servers: 1000 }, { demand: 1 }])],
  ["wide, nearly balanced", singleServers(1000, demandsBelow(1000, 1, 0.1))],
  ["demands 12 orders apart", singleServers(1000, [1e6, 1e3, 1, 1e-3, 1e-6])],
  ["near-tied bottlenecks", singleServers(10_000, NEAR_TIES)],
  ["near-tied bottlenecks", singleServers(1_000_000, NEAR_TIES)],
  ["near-tied bottlenecks", singleServers(10_000_000, NEAR_TIES)],
  [
    "two thrashing tables",
    closedModel(
      500,
      [1, 1.001].map((demand) => ({ demand, speedup: thrashing(500, 0.002) })),
      60,
    ),
  ],
  ["a table with a cliff", bistable(1000, 330)],
];
