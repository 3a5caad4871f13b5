import { sumError } from "./sum.js";

/** ln(a / b), also where the quotient leaves the range of doubles. */
export function logRatio(a: number, b: number): number {
  const ratio = a / b;
  return ratio > 1e-300 && ratio < Infinity ? Math.log(ratio) : Math.log(a) - Math.log(b);
}

/** ln(w(k) / max w) for k = 0..last, where w(k) = w(k − 1)·load / speedup[k − 1] and load > 0. */
export function logWeights(load: number, speedup: readonly number[]): number[] {
  return Array.from(logWeightsOf(speedup.length, (k) => logRatio(load, speedup[k - 1])));
}

/**
 * The same for any steps ln(w(k) / w(k − 1)).
 * The sums carry their rounding along, so that two peaks compare exactly across a valley of any depth.
 */
export function logWeightsOf(last: number, stepAt: (k: number) => number): Float64Array {
  const sums = new Float64Array(last + 1);
  const dropped = new Float64Array(last + 1);
  let peak = 0;
  for (let k = 1; k <= last; k++) {
    const step = stepAt(k);
    sums[k] = sums[k - 1] + step;
    dropped[k] = dropped[k - 1] + sumError(sums[k - 1], step, sums[k]);
    if (sums[k] > sums[peak]) peak = k;
  }
  return sums.map((sum, k) => sum - sums[peak] + (dropped[k] - dropped[peak]));
}
