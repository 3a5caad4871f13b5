import { driftOf, leadingCountOf, type Weights } from "../series.js";
import { DRIFT_STEPS } from "../shared/series.js";

/** Folds single-server stations into g: g[n] += x·g[n − 1], for each x = demand/scale. */
export function foldSingles(g: Float64Array, demands: ArrayLike<number>, scale: number): void {
  foldSinglesUpTo(g, g.length, demands, scale);
}

/** Each step of a station waits for the one before it, so four stations share a pass. */
export function foldSinglesUpTo(g: Float64Array, length: number, demands: ArrayLike<number>, scale: number): void {
  const demandAt = (m: number): number => (m < demands.length ? demands[m] : 0);
  for (let m = 0; m < demands.length; m += 4) {
    const x0 = demandAt(m) / scale;
    const x1 = demandAt(m + 1) / scale;
    const x2 = demandAt(m + 2) / scale;
    const x3 = demandAt(m + 3) / scale;
    for (let n = 0, g0 = 0, g1 = 0, g2 = 0, g3 = 0; ; ) {
      for (const end = Math.min(length, n + DRIFT_STEPS); n < end; n++) {
        g0 = x0 * g0 + g[n];
        g1 = x1 * g1 + g0;
        g2 = x2 * g2 + g1;
        g3 = x3 * g3 + g2;
        g[n] = g3;
      }
      if (n === length) break;
      g0 += g0 * driftOf(demandAt(m), scale);
      g1 += g1 * driftOf(demandAt(m + 1), scale);
      g2 += g2 * driftOf(demandAt(m + 2), scale);
      g3 += g3 * driftOf(demandAt(m + 3), scale);
    }
  }
}

/** For each x = demand/scale, the sum of x^k·g[last − k] over k ≥ 0. */
export function queueSums(g: Float64Array, demands: ArrayLike<number>, scale: number): Float64Array {
  const sums = new Float64Array(demands.length);
  hornerSums(g, g.length, demands, scale, sums);
  return sums;
}

/** `queueSums` of g's first `length` entries, by Horner's rule, again for four stations at a time. */
export function hornerSums(
  g: Float64Array,
  length: number,
  demands: ArrayLike<number>,
  scale: number,
  sums: Float64Array,
): void {
  const demandAt = (m: number): number => (m < demands.length ? demands[m] : 0);
  for (let m = 0; m < demands.length; m += 4) {
    const x0 = demandAt(m) / scale;
    const x1 = demandAt(m + 1) / scale;
    const x2 = demandAt(m + 2) / scale;
    const x3 = demandAt(m + 3) / scale;
    let [s0, s1, s2, s3] = [0, 0, 0, 0];
    for (let n = 0; ; ) {
      for (const end = Math.min(length, n + DRIFT_STEPS); n < end; n++) {
        const value = g[n];
        s0 = x0 * s0 + value;
        s1 = x1 * s1 + value;
        s2 = x2 * s2 + value;
        s3 = x3 * s3 + value;
      }
      if (n === length) break;
      s0 += s0 * driftOf(demandAt(m), scale);
      s1 += s1 * driftOf(demandAt(m + 1), scale);
      s2 += s2 * driftOf(demandAt(m + 2), scale);
      s3 += s3 * driftOf(demandAt(m + 3), scale);
    }
    sums[m] = s0;
    if (m + 1 < sums.length) sums[m + 1] = s1;
    if (m + 2 < sums.length) sums[m + 2] = s2;
    if (m + 3 < sums.length) sums[m + 3] = s3;
  }
}

/** Fills `out` with the convolution of g with a station's weights, from entry `skip` on. */
export function foldFactor(g: Float64Array, weights: Weights, skip: number, out: Float64Array): void {
  const { values, ratio, slope } = weights;
  const leading = leadingCountOf(weights);
  const count = out.length;
  for (let i = 0; i < count; i++) {
    const n = skip + i;
    const end = Math.min(leading, n + 1);
    let sum = 0;
    for (let k = Math.max(0, n - g.length + 1); k < end; k++) sum += values[k] * g[n - k];
    out[i] = sum;
  }
  if (ratio === 0) return;

  // `plain` is the running sum of ratio^j·g[n − j]; `sloped` is the one with j in each term.
  const tailSkip = skip - leading;
  for (let n = 0, plain = 0, sloped = 0; n < tailSkip + count; n++) {
    const carried = ratio * plain;
    sloped = ratio * sloped + carried;
    plain = n < g.length ? carried + g[n] : carried;
    if (n >= tailSkip) out[n - tailSkip] += values[leading] * (plain + slope * sloped);
  }
}
