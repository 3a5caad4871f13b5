// Single-server stations. Each step of a station's recurrence waits for the one before it, so twelve stations share
// a pass. Their running values fill the registers, and their utilizations are loaded at each step.
import { DRIFT_STEPS, MARGIN } from "../src/kernels/shared/series";
import { doubleAt, mulAdd, pairAt } from "./vector";

export const PASS_WIDTH = 12;
/** `foldPass` reads this many entries past the end of g, and clears as many before its start. */
export const SKEW = 3;
/** How far the second lane trails the first in `foldSingles`: far enough that its input is long stored. */
const LAG = MARGIN / 2;

/** See driftOf in src/kernels/series.ts. */
@inline
export function driftOf(demand: v128, scale: v128, utilization: v128): v128 {
  const lost = f64x2.sub(f64x2.sub(f64x2.splat(1), utilization), f64x2.div(f64x2.sub(scale, demand), scale));
  const matters = v128.and(f64x2.gt(utilization, f64x2.splat(0.5)), f64x2.lt(utilization, f64x2.splat(1)));
  return v128.and(f64x2.mul(lost, f64x2.splat(DRIFT_STEPS)), matters);
}

@inline
export function corrected(sum: v128, drift: usize): v128 {
  return mulAdd(sum, v128.load(drift), sum);
}

/** The steps before the first correction, such that the last one comes DRIFT_STEPS before the end. */
@inline
export function firstRunOf(length: i32): i32 {
  return ((length - 1) & (DRIFT_STEPS - 1)) + 1;
}

/**
 * Folds twelve pairs of utilizations x into g: g[n] += x * g[n - 1]. Each three stations work one entry behind the
 * three before them, so that no step waits for a whole chain of twelve.
 * With `trailing`, g holds doubles and the second lane works LAG entries behind the first; otherwise it holds pairs.
 */
@inline
export function foldPass(g: usize, length: i32, x: usize, drifts: usize, trailing: bool): void {
  let g0 = f64x2.splat(0), g1 = g0, g2 = g0, g3 = g0, g4 = g0, g5 = g0;
  let g6 = g0, g7 = g0, g8 = g0, g9 = g0, g10 = g0, g11 = g0;
  const step: usize = trailing ? 8 : 16, end = g + step * (length + SKEW);
  for (let at = g, stop = g + step * (firstRunOf(length) + SKEW); ; stop += step * DRIFT_STEPS) {
    for (; at < stop; at += step) {
      g9 = mulAdd(v128.load(x, 144), g9, g8);
      g10 = mulAdd(v128.load(x, 160), g10, g9);
      g11 = mulAdd(v128.load(x, 176), g11, g10);
      g6 = mulAdd(v128.load(x, 96), g6, g5);
      g7 = mulAdd(v128.load(x, 112), g7, g6);
      g8 = mulAdd(v128.load(x, 128), g8, g7);
      g3 = mulAdd(v128.load(x, 48), g3, g2);
      g4 = mulAdd(v128.load(x, 64), g4, g3);
      g5 = mulAdd(v128.load(x, 80), g5, g4);
      g0 = mulAdd(v128.load(x), g0, trailing ? v128.load64_lane(at, v128.load64_zero(at, LAG * 8), 1) : v128.load(at));
      g1 = mulAdd(v128.load(x, 16), g1, g0);
      g2 = mulAdd(v128.load(x, 32), g2, g1);
      if (trailing) {
        v128.store64_lane(at - SKEW * 8, g11, 0, LAG * 8);
        v128.store64_lane(at - SKEW * 8, g11, 1);
      } else {
        v128.store(at - SKEW * 16, g11);
      }
    }
    if (at == end) break;
    g0 = corrected(g0, drifts); g1 = corrected(g1, drifts + 16); g2 = corrected(g2, drifts + 32);
    g3 = corrected(g3, drifts + 48); g4 = corrected(g4, drifts + 64); g5 = corrected(g5, drifts + 80);
    g6 = corrected(g6, drifts + 96); g7 = corrected(g7, drifts + 112); g8 = corrected(g8, drifts + 128);
    g9 = corrected(g9, drifts + 144); g10 = corrected(g10, drifts + 160); g11 = corrected(g11, drifts + 176);
  }
}

/**
 * Horner sums for twelve pairs of utilizations x: sum = g[n] + x * sum, over all of g.
 * With `shared`, g holds doubles and feeds both lanes; otherwise it holds pairs.
 */
@inline
export function sumPass(g: usize, length: i32, firstRun: i32, x: usize, drifts: usize, sums: usize, shared: bool): void {
  let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0;
  let s6 = s0, s7 = s0, s8 = s0, s9 = s0, s10 = s0, s11 = s0;
  const step: usize = shared ? 8 : 16, end = g + step * length;
  for (let at = g, stop = g + step * firstRun; ; stop += step * DRIFT_STEPS) {
    for (stop = min(stop, end); at < stop; at += step) {
      const value = shared ? v128.load64_splat(at) : v128.load(at);
      s0 = mulAdd(v128.load(x), s0, value);
      s1 = mulAdd(v128.load(x, 16), s1, value);
      s2 = mulAdd(v128.load(x, 32), s2, value);
      s3 = mulAdd(v128.load(x, 48), s3, value);
      s4 = mulAdd(v128.load(x, 64), s4, value);
      s5 = mulAdd(v128.load(x, 80), s5, value);
      s6 = mulAdd(v128.load(x, 96), s6, value);
      s7 = mulAdd(v128.load(x, 112), s7, value);
      s8 = mulAdd(v128.load(x, 128), s8, value);
      s9 = mulAdd(v128.load(x, 144), s9, value);
      s10 = mulAdd(v128.load(x, 160), s10, value);
      s11 = mulAdd(v128.load(x, 176), s11, value);
    }
    if (at == end) break;
    s0 = corrected(s0, drifts); s1 = corrected(s1, drifts + 16); s2 = corrected(s2, drifts + 32);
    s3 = corrected(s3, drifts + 48); s4 = corrected(s4, drifts + 64); s5 = corrected(s5, drifts + 80);
    s6 = corrected(s6, drifts + 96); s7 = corrected(s7, drifts + 112); s8 = corrected(s8, drifts + 128);
    s9 = corrected(s9, drifts + 144); s10 = corrected(s10, drifts + 160); s11 = corrected(s11, drifts + 176);
  }
  v128.store(sums, s0); v128.store(sums, s1, 16); v128.store(sums, s2, 32); v128.store(sums, s3, 48);
  v128.store(sums, s4, 64); v128.store(sums, s5, 80); v128.store(sums, s6, 96); v128.store(sums, s7, 112);
  v128.store(sums, s8, 128); v128.store(sums, s9, 144); v128.store(sums, s10, 160); v128.store(sums, s11, 176);
}

/** The doubles of scratch that the next two kernels need: one pass's utilizations, then its drifts. */
export function singlesScratchLength(): i32 {
  return 4 * PASS_WIDTH;
}

@inline
function preparePass(demands: usize, scale: f64, scratch: usize): void {
  for (let m = 0; m < PASS_WIDTH; m++) {
    const demand = v128.load(pairAt(demands, m)), utilization = f64x2.div(demand, f64x2.splat(scale));
    v128.store(pairAt(scratch, m), utilization);
    v128.store(pairAt(scratch, PASS_WIDTH + m), driftOf(demand, f64x2.splat(scale), utilization));
  }
}

/**
 * Folds stations into one model's g, 24 a pass: the second lane takes up what the first has finished.
 * g and the demands have a margin of zeros on each side.
 */
export function foldSingles(g: usize, length: i32, demands: usize, count: i32, scale: f64, scratch: usize): void {
  for (let m = 0; m < count; m += 2 * PASS_WIDTH) {
    preparePass(doubleAt(demands, m), scale, scratch);
    foldPass(doubleAt(g, -LAG), length + LAG, scratch, pairAt(scratch, PASS_WIDTH), true);
  }
}

/** One model's Horner sums, 24 stations a pass. Demands and sums have a margin. */
export function queueSums(g: usize, length: i32, demands: usize, count: i32, scale: f64, sums: usize, scratch: usize): void {
  for (let m = 0; m < count; m += 2 * PASS_WIDTH) {
    preparePass(doubleAt(demands, m), scale, scratch);
    sumPass(g, length, firstRunOf(length), scratch, pairAt(scratch, PASS_WIDTH), doubleAt(sums, m), true);
  }
}
