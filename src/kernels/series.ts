// What the kernels take that work on one model's series of weights, G(0), G(1), …
import { DRIFT_STEPS } from "./shared/series.js";

/** A station's weights with 0, 1, … jobs. With a `ratio`, the last value v goes on as v·(1 + slope·j)·ratio^j. */
export interface Weights {
  values: Float64Array;
  ratio: number;
  slope: number;
}

/** Wide numbers in columns: each is values[i]·2^exponents[i]. */
export interface WideNumbers {
  values: Float64Array;
  exponents: Float64Array;
}

export interface WideWeights extends Weights, WideNumbers {
  ratioExponent: number;
}

/** How many of the values come before the geometric tail. */
export function leadingCountOf({ values, ratio }: Weights): number {
  return ratio > 0 ? values.length - 1 : values.length;
}

/**
 * The share of a running sum that DRIFT_STEPS products with the rounded demand/scale lose. Near 1, where it matters,
 * 1 − x and scale − demand are exact. Below ½, a power of x is gone before its rounding can show.
 */
export function driftOf(demand: number, scale: number): number {
  const utilization = demand / scale;
  return utilization > 0.5 && utilization < 1 ? DRIFT_STEPS * (1 - utilization - (scale - demand) / scale) : 0;
}
