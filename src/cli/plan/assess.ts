// Puts the planning calls' answers together. This is what `--json` prints.

import { bounds, capacity, sensitivity } from "../../index.js";
import { fastestKernels } from "../../kernels/wasm/index.js";
import { checkModel } from "../../model/check.js";
import type { Model } from "../../model/model.js";
import type { Network } from "../../model/network.js";
import { hasTable, isDelay } from "../../model/station.js";
import type { Bounds, Capacity, Limits, Sensitivity } from "../../plan/plan-types.js";
import { quantilesAt } from "../../plan/quantile.js";
import type { Solution } from "../../solve/solve-types.js";
import { type LoadCurve, loadCurveOf } from "./load-curve.js";
import { loadOf, type Standing, standingOf, unlessRefused } from "./standing.js";
import { type Upgrade, upgradesOf } from "./upgrades.js";

/** More rows would bury the ones that matter. */
const MOST_PERCENTILES = 3;

export interface Percentiles {
  station: string;
  mean: number;
  p50: number;
  p95: number;
  p99: number;
}

export interface Plan extends Standing {
  limits: Limits;
  /** The capacity under each limit by itself. */
  headroom: Partial<Record<keyof Limits, Capacity>>;
  bounds: Bounds | null;
  sensitivity: Sensitivity | null;
  /** Best first. */
  upgrades: Upgrade[];
  percentiles: Percentiles[];
  curve: LoadCurve | null;
}

export function assess(model: Model, limits: Limits): Plan {
  const network = checkModel(model);
  const standing = standingOf(model, limits);
  const elasticities = unlessRefused(() => sensitivity(model));
  const eachLimit = standing.capacity ? Object.entries(limits) : [];
  const headroom = Object.fromEntries(eachLimit.map(([name, limit]) => [name, capacity(model, { [name]: limit })]));
  return {
    limits,
    ...standing,
    headroom,
    bounds: unlessRefused(() => bounds(model)),
    sensitivity: elasticities,
    upgrades: upgradesOf(model, limits, standing, elasticities),
    percentiles: standing.solution ? percentilesOf(network, standing.solution) : [],
    curve: standing.capacity && loadCurveOf(network, Object.values(headroom).map(loadOf)),
  };
}

function percentilesOf(network: Network, { stations }: Solution): Percentiles[] {
  const hasServers = (index: number): boolean =>
    !isDelay(network.stations[index]) && !hasTable(network.stations[index]);
  const busiest = [...stations.keys()]
    .filter((index) => stations[index].utilization > 0 && hasServers(index))
    .sort((a, b) => stations[b].utilization - stations[a].utilization);
  return busiest.slice(0, MOST_PERCENTILES).flatMap((index) => {
    const { name: station, responseTime: mean } = stations[index];
    const quantile = unlessRefused(() => quantilesAt(fastestKernels(), network, index));
    return quantile ? [{ station, mean, p50: quantile(0.5), p95: quantile(0.95), p99: quantile(0.99) }] : [];
  });
}
