// Confidence intervals by batch means. Source: Law, "Simulation Modeling and Analysis", chapter 9.
import { sum } from "../../plan/totals.js";
import type { Solution } from "../../solve/solve-types.js";
import type { Batch } from "./event-loop.js";
import type { Estimate, Simulation } from "./simulation-types.js";

/** Few and long, so that one batch says little about the next. */
export const BATCHES = 20;
/** A table has dozens of intervals, so at 95% one or two would miss in every run. */
export const CONFIDENCE = 0.99;
/** Student's t for that confidence, with BATCHES − 1 degrees of freedom. */
const T_QUANTILE = 2.861;
/** Sums over a long run carry this much rounding, which is all the width that a run without chance has. */
export const ROUNDING = 1e-9;

type Sum = (batch: Batch) => number;

export function estimatesOf(
  batches: readonly Batch[],
  exact: Solution,
): Pick<Simulation, "throughput" | "responseTime" | "stations"> {
  const time: Sum = (batch) => batch.time;
  const requests: Sum = (batch) => batch.completions;
  return {
    throughput: ratio(batches, requests, time, exact.throughput),
    responseTime: ratio(batches, (batch) => batch.responseTime, requests, exact.responseTime),
    stations: exact.stations.map((station, index) => {
      const visits: Sum = (batch) => batch.stations[index].completions;
      const jobTime: Sum = (batch) => batch.stations[index].jobTime;
      return {
        name: station.name,
        throughput: ratio(batches, visits, time, station.throughput),
        utilization: ratio(batches, (batch) => batch.stations[index].busyTime, time, station.utilization),
        queueLength: ratio(batches, jobTime, time, station.queueLength),
        residenceTime: ratio(batches, jobTime, requests, station.residenceTime),
        responseTime: ratio(batches, jobTime, visits, station.responseTime),
      };
    }),
  };
}

/** The ratio of two sums over all batches. Its variance is that of the residuals, above − ratio × below. */
function ratio(batches: readonly Batch[], above: Sum, below: Sum, exact: number): Estimate {
  const [top, bottom] = [sum(batches.map(above)), sum(batches.map(below))];
  if (!top || !bottom) return { mean: 0, lower: 0, upper: 0, exact };
  const squares = sum(batches.map((batch) => (above(batch) / top - below(batch) / bottom) ** 2));
  const margin = Math.max(T_QUANTILE * Math.sqrt((squares * BATCHES) / (BATCHES - 1)), ROUNDING);
  const mean = top / bottom;
  return { mean, lower: mean * Math.max(0, 1 - margin), upper: mean * (1 + margin), exact };
}
