// A single closed class's outputs, for the paths that never build a solution.
import { utilizationOf, waitOf } from "../solve/figures.js";
import type { CheckedSweep, Output } from "./check-sweep.js";
import { loadOf } from "./columns.js";

/** Whether an output needs its station's queue length. */
export function needsQueue({ field, stationIndex }: Output): boolean {
  return stationIndex !== undefined && field !== "throughput" && field !== "utilization";
}

export function isSystemWait({ field, stationIndex }: Output): boolean {
  return field === "responseTime" && stationIndex === undefined;
}

/** Whether an output needs the jobs at all stations counted. With nobody thinking, they are the population. */
export function needsAllQueues(sweep: CheckedSweep, output: Output): boolean {
  return isSystemWait(output) && loadOf(sweep, "thinkTime") !== 0;
}

export function stationFigureOf(
  field: Output["field"],
  throughput: number,
  queueLength: number,
  demand: number,
  visits: number,
  servers: number,
): number {
  if (field === "queueLength") return queueLength;
  if (field === "utilization") return utilizationOf(throughput, demand, servers);
  if (field === "throughput") return throughput * visits;
  return waitOf(queueLength, field === "residenceTime" ? throughput : throughput * visits);
}
