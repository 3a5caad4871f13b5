// Single-server stations. Each step of a station's recurrence waits for the one before it,
// so six stations share a pass: their demands and running values just fit the registers.
import { MARGIN } from "../src/kernels/shared/series";
import { doubleAt, mulAdd, pairAt } from "./vector";

export const PASS_WIDTH = 6;
/** How far the second lane trails the first in `foldSingles`: far enough that its input is long stored. */
const LAG = MARGIN;

/**
 * Folds six pairs of demands into g: g[n] += demand * g[n - 1].
 * With `trailing`, g holds doubles and the second lane works LAG entries behind the first; otherwise it holds pairs.
 */
@inline
export function foldPass(g: usize, length: i32, demands: usize, trailing: bool): void {
  const x0 = v128.load(demands), x1 = v128.load(demands, 16), x2 = v128.load(demands, 32);
  const x3 = v128.load(demands, 48), x4 = v128.load(demands, 64), x5 = v128.load(demands, 80);
  let g0 = f64x2.splat(0), g1 = g0, g2 = g0, g3 = g0, g4 = g0, g5 = g0;
  const end = trailing ? doubleAt(g, length) : pairAt(g, length);
  for (let at = g; at < end; at += trailing ? 8 : 16) {
    g0 = mulAdd(x0, g0, trailing ? v128.load64_lane(at, v128.load64_zero(at, LAG * 8), 1) : v128.load(at));
    g1 = mulAdd(x1, g1, g0);
    g2 = mulAdd(x2, g2, g1);
    g3 = mulAdd(x3, g3, g2);
    g4 = mulAdd(x4, g4, g3);
    g5 = mulAdd(x5, g5, g4);
    if (trailing) {
      v128.store64_lane(at, g5, 0, LAG * 8);
      v128.store64_lane(at, g5, 1);
    } else {
      v128.store(at, g5);
    }
  }
}

/**
 * Horner sums for six pairs of demands: sum = g[n] + demand * sum, over all of g.
 * With `shared`, g holds doubles and feeds both lanes; otherwise it holds pairs.
 */
@inline
export function sumPass(g: usize, length: i32, demands: usize, sums: usize, shared: bool): void {
  const x0 = v128.load(demands), x1 = v128.load(demands, 16), x2 = v128.load(demands, 32);
  const x3 = v128.load(demands, 48), x4 = v128.load(demands, 64), x5 = v128.load(demands, 80);
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0;
  const end = shared ? doubleAt(g, length) : pairAt(g, length);
  for (let at = g; at < end; at += shared ? 8 : 16) {
    const value = shared ? v128.load64_splat(at) : v128.load(at);
    s0 = mulAdd(x0, s0, value);
    s1 = mulAdd(x1, s1, value);
    s2 = mulAdd(x2, s2, value);
    s3 = mulAdd(x3, s3, value);
    s4 = mulAdd(x4, s4, value);
    s5 = mulAdd(x5, s5, value);
  }
  v128.store(sums, s0);
  v128.store(sums, s1, 16);
  v128.store(sums, s2, 32);
  v128.store(sums, s3, 48);
  v128.store(sums, s4, 64);
  v128.store(sums, s5, 80);
}

/**
 * Folds stations into one model's g, twelve a pass: the second lane takes up what the first has finished.
 * g has LAG zeros before it and LAG spare entries after it; the demands are padded with zeros to whole passes.
 */
export function foldSingles(g: usize, length: i32, demands: usize, count: i32): void {
  for (let m = 0; m < count; m += 2 * PASS_WIDTH) foldPass(doubleAt(g, -LAG), length + LAG, doubleAt(demands, m), true);
}

/** One model's Horner sums, twelve stations a pass. Demands and sums are padded to whole passes. */
export function queueSums(g: usize, length: i32, demands: usize, count: i32, sums: usize): void {
  for (let m = 0; m < count; m += 2 * PASS_WIDTH) sumPass(g, length, doubleAt(demands, m), doubleAt(sums, m), true);
}
