// Adds one single server to a network's curve, for many demands of it, two to a vector; see src/kernels/curve.ts.
// Each stretch of populations is run for every pair in turn, so the processor overlaps their short chains.
import { clearPairs, doubleAt, mulAdd, pairAt } from "./vector";

const SATURATED_IDLE: f64 = 1e-100;

/**
 * `curve` has `rows` rows of `length`; `out` has a row of `stopCount` for each row and demand, with the server's own
 * queue last if `ownQueue`. The demands are padded to a multiple of four, and `state` has two more rows of them than `out`.
 */
export function extendCurve(
  curve: usize, length: i32, rows: i32, ownQueue: bool, stops: usize, stopCount: i32, longestStretch: i32,
  demands: usize, count: i32, out: usize, state: usize,
): void {
  const pairs = count >> 1;
  const carried = rows + <i32>ownQueue;
  // State rows: the throughput, each carried mean, then the chance of being idle and 1/b after the stretch.
  const idle = pairAt(state, carried * pairs), inverse = pairAt(idle, pairs);
  clearPairs(state, 0, carried * pairs);
  for (let pair = 0; pair < pairs; pair++) v128.store(pairAt(idle, pair), f64x2.splat(1));

  for (let stop = 0, jobs = 0; stop < stopCount; stop++) {
    for (const target = <i32>load<f64>(doubleAt(stops, stop)); jobs < target; ) {
      const first = doubleAt(curve, jobs + 1);
      jobs = min(target, jobs + longestStretch);
      const last = doubleAt(curve, jobs);
      stepThroughput(first, last, demands, pairs, idle, state, inverse);
      for (let row = 1; row < rows; row++) {
        stepMean(first, last, <usize>(row * length) << 3, demands, pairs, idle, inverse, pairAt(state, row * pairs));
      }
      if (ownQueue) stepOwnQueue(first, last, demands, pairs, idle, inverse, pairAt(state, rows * pairs));
      for (let at: usize = 0; at < <usize>pairs << 4; at += 16) {
        const chance = f64x2.mul(v128.load(idle + at), v128.load(inverse + at));
        v128.store(idle + at, v128.and(chance, f64x2.ge(chance, f64x2.splat(SATURATED_IDLE))));
      }
    }
    const step = <usize>stopCount << 3;
    for (let from = state, to = doubleAt(out, stop); from < idle; from += 16, to += step << 1) {
      const pair = v128.load(from);
      v128.store64_lane(to, pair, 0);
      v128.store64_lane(to + step, pair, 1);
    }
  }
}

/** b = idle + demand * X(n) * b from b = 1, four demands at once. The new throughput is X(n) * b(n - 1) / b(n). */
@inline
function stepThroughput(first: usize, last: usize, demands: usize, pairs: i32, idle: usize, throughputs: usize, inverse: usize): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0; at < <usize>pairs << 4; at += 32) {
    const d0 = v128.load(demands + at), d1 = v128.load(demands + at, 16);
    const idle0 = v128.load(idle + at), idle1 = v128.load(idle + at, 16);
    let b0 = one, b1 = one;
    for (let n = first; n < last; n += 8) {
      const rate = v128.load64_splat(n);
      b0 = mulAdd(f64x2.mul(d0, rate), b0, idle0);
      b1 = mulAdd(f64x2.mul(d1, rate), b1, idle1);
    }
    const rate = v128.load64_splat(last);
    const inverse0 = f64x2.div(one, mulAdd(f64x2.mul(d0, rate), b0, idle0));
    const inverse1 = f64x2.div(one, mulAdd(f64x2.mul(d1, rate), b1, idle1));
    v128.store(inverse + at, inverse0);
    v128.store(inverse + at, inverse1, 16);
    v128.store(throughputs + at, f64x2.mul(rate, f64x2.mul(b0, inverse0)));
    v128.store(throughputs + at, f64x2.mul(rate, f64x2.mul(b1, inverse1)), 16);
  }
}

/** w = idle * mean(n) + demand * X(n) * w, where the old means lie `offset` bytes after the throughputs. */
@inline
function stepMean(first: usize, last: usize, offset: usize, demands: usize, pairs: i32, idle: usize, inverse: usize, means: usize): void {
  for (let at: usize = 0; at < <usize>pairs << 4; at += 16) {
    const demand = v128.load(demands + at), chance = v128.load(idle + at);
    let mean = v128.load(means + at);
    for (let n = first; n <= last; n += 8) {
      mean = mulAdd(f64x2.mul(demand, v128.load64_splat(n)), mean, f64x2.mul(chance, v128.load64_splat(n + offset)));
    }
    v128.store(means + at, f64x2.mul(mean, v128.load(inverse + at)));
  }
}

/** q = demand * X(n) * (q + b(n - 1)). */
@inline
function stepOwnQueue(first: usize, last: usize, demands: usize, pairs: i32, idle: usize, inverse: usize, queues: usize): void {
  for (let at: usize = 0; at < <usize>pairs << 4; at += 16) {
    const demand = v128.load(demands + at), chance = v128.load(idle + at);
    let queue = v128.load(queues + at), b = f64x2.splat(1);
    for (let n = first; n <= last; n += 8) {
      const load = f64x2.mul(demand, v128.load64_splat(n));
      const busy = f64x2.mul(load, b);
      queue = mulAdd(load, queue, busy);
      b = f64x2.add(busy, chance);
    }
    v128.store(queues + at, f64x2.mul(queue, v128.load(inverse + at)));
  }
}
