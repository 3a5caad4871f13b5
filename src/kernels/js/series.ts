import { leadingCountOf, type Weights } from "../series.js";

/**
 * Folds single-server stations into g: g[n] += demand·g[n − 1], for each demand.
 * Each step of a station waits for the one before it, so four stations share a pass.
 */
export function foldSingles(g: Float64Array, demands: ArrayLike<number>): void {
  foldSinglesUpTo(g, g.length, demands);
}

export function foldSinglesUpTo(g: Float64Array, length: number, demands: ArrayLike<number>): void {
  let m = 0;
  for (; m + 4 <= demands.length; m += 4) {
    const x0 = demands[m];
    const x1 = demands[m + 1];
    const x2 = demands[m + 2];
    const x3 = demands[m + 3];
    for (let n = 0, g0 = 0, g1 = 0, g2 = 0, g3 = 0; n < length; n++) {
      g0 = x0 * g0 + g[n];
      g1 = x1 * g1 + g0;
      g2 = x2 * g2 + g1;
      g3 = x3 * g3 + g2;
      g[n] = g3;
    }
  }
  for (; m < demands.length; m++) {
    const x = demands[m];
    for (let n = 0, running = 0; n < length; n++) g[n] = running = x * running + g[n];
  }
}

/** Horner sums of g's first `length` entries. The stations are the inner loop, as they do not wait for each other. */
export function hornerSums(g: Float64Array, length: number, demands: ArrayLike<number>, sums: Float64Array): void {
  sums.fill(0);
  let n = 0;
  for (; n + 2 <= length; n += 2) {
    const earlier = g[n];
    const later = g[n + 1];
    for (let m = 0; m < sums.length; m++) sums[m] = demands[m] * (demands[m] * sums[m] + earlier) + later;
  }
  if (n < length) for (let m = 0; m < sums.length; m++) sums[m] = demands[m] * sums[m] + g[n];
}

/** For each demand x, the sum of x^k·g[last − k] over k ≥ 0. */
export function queueSums(g: Float64Array, demands: ArrayLike<number>): Float64Array {
  const sums = new Float64Array(demands.length);
  hornerSums(g, g.length, demands, sums);
  return sums;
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
