// Adds one single server to a network's curve, for many demands of it, two to a vector; see src/kernels/curve.ts.
// Over a stretch of populations b is a polynomial in the demand, whose coefficients all demands share.
import { DEMAND_BLOCK, SATURATED_IDLE } from "../src/kernels/shared/curve";
import { doubleAt, mulAdd } from "./vector";

/**
 * `curve` has `rows` rows of `length`. `out` has a row of `stopCount` for each of them and each of an even `count`
 * of demands, with the server's own queue last if `ownQueue`; a stop at no jobs is left as it is.
 * `state` has rows of `stride` bytes, in whole blocks: the demands over `unit`, each b (1 at first), a spare row,
 * and a row of zeros for each mean. `coefficients` has room for a stretch.
 */
export function extendCurve(
  curve: usize, length: i32, rows: i32, ownQueue: bool, stops: usize, stopCount: i32, longestStretch: i32,
  state: usize, stride: usize, count: i32, unit: f64, coefficients: usize, out: usize,
): void {
  const end = doubleAt(state, count), one = f64x2.splat(1);
  const step = <usize>stopCount << 3;
  for (let stop = 0, jobs = 0; stop < stopCount; stop++) {
    for (const target = <i32>load<f64>(doubleAt(stops, stop)); jobs < target; ) {
      const first = doubleAt(curve, jobs + 1);
      jobs = min(target, jobs + longestStretch);
      const last = doubleAt(curve, jobs);
      let top = coefficients, product = 1.0;
      for (let n = last - 8; n >= first; n -= 8, top += 8) {
        store<f64>(top, product);
        product *= unit * load<f64>(n);
      }
      for (let at = state; at < end; at += 8 * DEMAND_BLOCK) stepBlock(at, stride, f64x2.splat(product), coefficients, top);

      // The last step gives the throughput, X(n) * b(n - 1) / b(n).
      const rate = v128.load64_splat(last), scaledRate = f64x2.mul(rate, f64x2.splat(unit));
      for (let at = state, to = doubleAt(out, stop); at < end; at += 16, to += step << 1) {
        const before = v128.load(at + 2 * stride);
        const b = mulAdd(f64x2.mul(v128.load(at), scaledRate), before, one);
        scatter(to, step, f64x2.mul(rate, f64x2.div(before, b)));
        for (let row = 1; row < rows + <i32>ownQueue; row++) {
          const mean = at + stride * (2 + row), initial = v128.load(at + stride);
          const offset = row < rows ? <usize>(row * length) << 3 : 0;
          const sum = stepMean(first, last, offset, f64x2.mul(v128.load(at), f64x2.splat(unit)), initial, v128.load(mean));
          v128.store(mean, f64x2.div(sum, b));
          scatter(to + step * row * count, step, v128.load(mean));
        }
        v128.store(at + stride, f64x2.pmin(b, f64x2.splat(1 / SATURATED_IDLE)));
      }
    }
  }
}

/** Horner's rule for twelve demands, which leaves b(n - 1) in the spare row. */
@inline
function stepBlock(demands: usize, stride: usize, product: v128, coefficients: usize, top: usize): void {
  const d0 = v128.load(demands), d1 = v128.load(demands, 16), d2 = v128.load(demands, 32);
  const d3 = v128.load(demands, 48), d4 = v128.load(demands, 64), d5 = v128.load(demands, 80);
  const from = demands + stride, to = from + stride;
  let b0 = f64x2.mul(product, v128.load(from)), b1 = f64x2.mul(product, v128.load(from, 16));
  let b2 = f64x2.mul(product, v128.load(from, 32)), b3 = f64x2.mul(product, v128.load(from, 48));
  let b4 = f64x2.mul(product, v128.load(from, 64)), b5 = f64x2.mul(product, v128.load(from, 80));
  for (let at = top - 8; at >= coefficients; at -= 8) {
    const coefficient = v128.load64_splat(at);
    b0 = mulAdd(d0, b0, coefficient);
    b1 = mulAdd(d1, b1, coefficient);
    b2 = mulAdd(d2, b2, coefficient);
    b3 = mulAdd(d3, b3, coefficient);
    b4 = mulAdd(d4, b4, coefficient);
    b5 = mulAdd(d5, b5, coefficient);
  }
  v128.store(to, b0);
  v128.store(to, b1, 16);
  v128.store(to, b2, 32);
  v128.store(to, b3, 48);
  v128.store(to, b4, 64);
  v128.store(to, b5, 80);
}

/**
 * A mean times b: w = source + demand * X(n) * w. The source is the old mean, `offset` bytes after the throughput,
 * or with no offset the server's own new job, demand * X(n) * b(n - 1).
 */
@inline
function stepMean(first: usize, last: usize, offset: usize, demand: v128, b: v128, mean: v128): v128 {
  let sum = f64x2.mul(mean, b);
  for (let n = first; n <= last; n += 8) {
    const load = f64x2.mul(demand, v128.load64_splat(n));
    const source = offset ? v128.load64_splat(n + offset) : f64x2.mul(load, b);
    sum = mulAdd(load, sum, source);
    b = f64x2.add(source, f64x2.splat(1));
  }
  return sum;
}

@inline
function scatter(to: usize, step: usize, pair: v128): void {
  v128.store64_lane(to, pair, 0);
  v128.store64_lane(to + step, pair, 1);
}
