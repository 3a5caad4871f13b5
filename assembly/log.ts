// The log-domain forms of factor.ts. A number is value * 2^(256 * order); see src/kernels/orders.ts.
import { doubleAt, mulAdd, powerOfTwo } from "./vector";

const ORDER: f64 = 1.157920892373162e77;
const HALF_ORDER: f64 = 3.402823669209385e38;
const ZERO_ORDER: f64 = -1e15;

/** The result of `add`, which has two parts. */
let value: f64 = 0;
let order: f64 = 0;

/** What a term counts for when its order is `gap`, 0 or less, from a sum's largest. */
@inline
function shrink(gap: v128): v128 {
  return powerOfTwo(f64x2.mul(gap, f64x2.splat(256)));
}

function add(a: f64, aOrder: f64, b: f64, bOrder: f64): void {
  let top = aOrder > bOrder ? aOrder : bOrder;
  let sum = a + b;
  if (aOrder != bOrder && a != 0 && b != 0) {
    const terms = f64x2.mul(f64x2(a, b), shrink(f64x2(aOrder - top, bOrder - top)));
    sum = f64x2.extract_lane(terms, 0) + f64x2.extract_lane(terms, 1);
  }
  if (sum == 0) top = ZERO_ORDER;
  else {
    for (; sum > HALF_ORDER; top++) sum *= 1 / ORDER;
    for (; sum < 1 / HALF_ORDER; top--) sum *= ORDER;
  }
  value = sum;
  order = top;
}

/**
 * out[i] = Σ head[k] * g[skip + i - k], two outputs at a time: one loop finds the largest order, the next sums to it.
 * Each buffer's orders lie `…Gap` bytes after its values. g has a zero on each side, and out a spare entry.
 */
export function convolveLog(
  g: usize, gGap: usize, length: i32, head: usize, headGap: usize, headLength: i32,
  skip: i32, out: usize, outGap: usize, count: i32,
): void {
  for (let i = 0; i < count; i += 2) {
    const n = skip + i;
    const first = max(0, n - length + 1);
    const end = doubleAt(head, min(headLength, n + 2));
    let top = f64x2.splat(ZERO_ORDER), sum = f64x2.splat(0);
    for (let term = doubleAt(head, first), at = doubleAt(g, n - first); term < end; term += 8, at -= 8) {
      top = f64x2.pmax(top, f64x2.add(v128.load64_splat(term + headGap), v128.load(at + gGap)));
    }
    for (let term = doubleAt(head, first), at = doubleAt(g, n - first); term < end; term += 8, at -= 8) {
      const gap = f64x2.sub(f64x2.add(v128.load64_splat(term + headGap), v128.load(at + gGap)), top);
      sum = mulAdd(f64x2.mul(v128.load64_splat(term), v128.load(at)), shrink(gap), sum);
    }
    v128.store(doubleAt(out, i), sum);
    v128.store(doubleAt(out, i) + outGap, top);
  }
  for (let at = out; at < doubleAt(out, count); at += 8) addTo(at, outGap, 0, ZERO_ORDER);
}

/** out[i] += Σ weight * (1 + slope * j) * ratio^j * g[skip + i - j], over j ≥ 0. */
export function addLogTail(
  g: usize, gGap: usize, length: i32, weight: f64, weightOrder: f64, ratio: f64, ratioOrder: f64, slope: f64,
  skip: i32, out: usize, outGap: usize, count: i32,
): void {
  let plain = 0.0, plainOrder = ZERO_ORDER, sloped = 0.0, slopedOrder = ZERO_ORDER;
  for (let n = 0; n < skip + count; n++) {
    if (slope != 0) {
      add(ratio * sloped, ratioOrder + slopedOrder, ratio * plain, ratioOrder + plainOrder);
      sloped = value;
      slopedOrder = order;
    }
    // Past its end, g reads as the zero that follows it.
    const at = doubleAt(g, min(n, length));
    add(ratio * plain, ratioOrder + plainOrder, load<f64>(at), load<f64>(at + gGap));
    plain = value;
    plainOrder = order;
    if (n < skip) continue;
    if (slope != 0) add(plain, plainOrder, slope * sloped, slopedOrder);
    addTo(doubleAt(out, n - skip), outGap, weight * value, weightOrder + order);
  }
}

function addTo(at: usize, gap: usize, term: f64, termOrder: f64): void {
  add(load<f64>(at), load<f64>(at + gap), term, termOrder);
  store<f64>(at, value);
  store<f64>(at + gap, order);
}
