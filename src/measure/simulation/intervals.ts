// Confidence intervals by batch means. Source: Law, "Simulation Modeling and Analysis", chapter 9.
import { sum } from "../../plan/totals.js";

/** Few and long, so that one batch says little about the next. */
export const BATCHES = 20;
/** A table has dozens of intervals, so at 95% one or two would miss in every run. */
export const CONFIDENCE = 0.99;
/** Student's t for that confidence, with BATCHES − 1 degrees of freedom. */
const T_QUANTILE = 2.861;
/** Sums over a long run carry this much rounding, which is all the width that a run without chance has. */
export const ROUNDING = 1e-9;

export interface Interval {
  mean: number;
  lower: number;
  upper: number;
}

/** The ratio of two sums, given batch by batch. Its variance is that of the residuals, above − ratio × below. */
export function ratioInterval(above: readonly number[], below: readonly number[]): Interval {
  const [top, bottom] = [sum(above), sum(below)];
  if (!top || !bottom) return { mean: 0, lower: 0, upper: 0 };
  const squares = sum(above.map((value, batch) => (value / top - below[batch] / bottom) ** 2));
  const margin = Math.max(T_QUANTILE * Math.sqrt((squares * BATCHES) / (BATCHES - 1)), ROUNDING);
  const mean = top / bottom;
  return { mean, lower: mean * Math.max(0, 1 - margin), upper: mean * (1 + margin) };
}
