// Why no plan meets the limits.

import { labelOf } from "../../model/check-stations.js";
import { ModelError } from "../../model/error.js";
import { showFigure } from "../../model/wording.js";
import { exceeds } from "../check-limits.js";
import { fullest, stretchOf } from "../rates.js";
import { isOpen } from "../scope.js";
import { indexOfLargest, sum } from "../totals.js";
import { isTooSlow, networkOfPlan, type Plan, relieve, type Sizing, tryPlan } from "./problem.js";

/** `most` has servers to spare at every pool, and the limit needs the throughput `needed`. */
export function checkNotTooSlow(sizing: Sizing, most: Plan, needed: number): void {
  if (!isTooSlow(sizing, most)) return;
  if (sizing.serversHelp || isOpen(sizing.network)) throw tooSlow(sizing, most);
  // Fewer servers can shield a thrashing station and so be faster, but not past what its best rate allows.
  const { population, demands } = sizing.network.classes[0];
  const { stations } = networkOfPlan(sizing, most);
  const service = sum(demands.map((demand, index) => demand * stretchOf(stations[index], population).least));
  const isHopeless = exceeds(service, sizing.limits.maxResponseTime) || needed * fullest(stations, demands).share > 1;
  if (isHopeless) throw tooSlow(sizing, most);
}

/** Every plan has at least these servers, and more would only send the other stations more work. */
export function checkNotTooBusy(sizing: Sizing, least: Plan): void {
  const error = tooBusy(sizing, least);
  if (error) throw error;
}

export function noPlanFound(sizing: Sizing, { most }: { most: Plan }, isComplete: boolean): ModelError {
  const ample = relieve(sizing, most);
  const fault = tooBusy(sizing, ample) ?? tooSlow(sizing, ample);
  if (isComplete) return fault;
  return new ModelError(`The search reached its work limit without a plan. ${fault.message}`, fault.path);
}

function tooSlow(sizing: Sizing, plan: Plan): ModelError {
  const { throughput, responseTime, queueLengths } = tryPlan(sizing, plan);
  const index = indexOfLargest(queueLengths);
  return new ModelError(
    `No server counts were found within maxResponseTime ${sizing.limits.maxResponseTime}: with ample servers ` +
      `where they have a cost, the response time is still ${showFigure(responseTime)}. ${labelOf(sizing.network.stations[index])} takes ` +
      `${showFigure(queueLengths[index] / throughput)} of it. ${cureAt(sizing, index)}`,
    ["stations", index],
  );
}

function tooBusy(sizing: Sizing, plan: Plan): ModelError | undefined {
  const { stations } = networkOfPlan(sizing, plan);
  const { index, share } = fullest(stations, tryPlan(sizing, plan).loads);
  if (!exceeds(share, sizing.limits.maxUtilization)) return undefined;
  return new ModelError(
    `No server counts were found within maxUtilization ${sizing.limits.maxUtilization}. ${labelOf(stations[index])} ` +
      `has a utilization of ${showFigure(share)} once the others are within the limits. ${cureAt(sizing, index)}`,
    ["stations", index],
  );
}

function cureAt({ network, pools }: Sizing, index: number): string {
  const { kind } = network.stations[index];
  const canGrow = (kind === "single" || kind === "pool") && pools.every(({ station }) => station !== index);
  return `${canGrow ? "Add it to the costs, lower" : "Lower"} its demand, or raise the limit.`;
}
