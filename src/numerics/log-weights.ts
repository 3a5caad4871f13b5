import { sumError } from "./sum.js";

/** ln(a / b), also where the quotient leaves the range of doubles. */
export function logRatio(a: number, b: number): number {
  const ratio = a / b;
  return ratio > 1e-300 && ratio < Infinity ? Math.log(ratio) : Math.log(a) - Math.log(b);
}

/**
 * ln(w(k) / max w) for k = 0..last, where w(k) = w(k − 1)·load / speedup[k − 1] and load > 0.
 * The sums carry their rounding along, so that two peaks compare exactly across a valley of any depth.
 */
export function logWeights(load: number, speedup: readonly number[]): number[] {
  const sums = [0];
  const dropped = [0];
  let peak = 0;
  for (let k = 0; k < speedup.length; k++) {
    const step = logRatio(load, speedup[k]);
    sums.push(sums[k] + step);
    dropped.push(dropped[k] + sumError(sums[k], step, sums[k + 1]));
    if (sums[k + 1] > sums[peak]) peak = k + 1;
  }
  return sums.map((sum, k) => sum - sums[peak] + (dropped[k] - dropped[peak]));
}
