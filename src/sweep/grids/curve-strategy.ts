// Chooses which stations of a grid are added to its base, and in which order, by their estimated cost.
import { hasTable } from "../../model/station.js";
import type { CheckedSweep } from "../check-sweep.js";
import type { WantedMeans } from "../closed-means.js";
import { type Strategy, TYPICAL_RUN } from "../sweep-strategy.js";
import { curveCosts } from "./curve-cost.js";
import { curvePlanOf, gridRangesOf, type StationRange } from "./curve-plan.js";
import { curveSolver } from "./curve-walk.js";
import { combinationsOf } from "./subgrids.js";

/** The search keeps this many orders of each length. It misses none for up to three varied stations. */
const KEPT_ORDERS = 6;

interface Candidate {
  order: StationRange[];
  strategy: Strategy;
  cost: number;
}

/** A strategy for each order of stations that is worth a look. */
export function curveStrategies(sweep: CheckedSweep, { means, deriveOutputs }: WantedMeans): Strategy[] {
  const ranges = gridRangesOf(sweep);
  if (!ranges) return [];
  // Adding a station gives no logG, and replicas of a table would need a table of their own.
  const addable = ranges.stations.filter(
    ({ axes, index, slowest }) =>
      combinationsOf(axes) > 1 &&
      !(hasTable(slowest.station) && sweep.swept.stations[index].replicas !== 1) &&
      !means.some(({ kind }) => kind === "logG"),
  );
  const costOf = curveCosts(sweep, ranges, means);
  const candidatesFor = (order: StationRange[]): Candidate[] => {
    const plan = curvePlanOf(sweep, ranges, order);
    if (!plan) return [];
    const strategy: Strategy = {
      name: "curves",
      added: order.map(({ index }) => sweep.network.stations[index].name),
      cost: costOf(plan),
      start: (kernels) => deriveOutputs(curveSolver(kernels, sweep, plan, means)),
    };
    return [{ order, strategy, cost: strategy.cost(TYPICAL_RUN) }];
  };

  // Orders grow at the front, as the station that is added last counts most.
  const found = candidatesFor([]);
  for (let kept = [...found]; kept.length; found.push(...kept)) {
    kept = kept
      .flatMap(({ order }) => addable.filter((next) => !order.includes(next)).map((next) => [next, ...order]))
      .flatMap(candidatesFor)
      .sort((a, b) => a.cost - b.cost)
      .slice(0, KEPT_ORDERS);
  }
  return found.filter(({ cost }) => cost < Infinity).map(({ strategy }) => strategy);
}
