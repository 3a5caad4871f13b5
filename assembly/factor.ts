// Load-dependent stations: any leading weights, then a geometric tail.
import { doubleAt, mulAdd } from "./vector";

const BLOCK = 16;

/**
 * out[i] = Σ weights[k] * g[skip + i - k]. Sixteen outputs stay in registers while k runs.
 * g has a margin of zeros on each side, and out has room for whole blocks.
 */
export function convolve(g: usize, length: i32, weights: usize, leading: i32, skip: i32, out: usize, count: i32): void {
  for (let i = 0; i < count; i += BLOCK) {
    const n = skip + i;
    const first = max(0, n - length + 1);
    const end = doubleAt(weights, min(leading, n + BLOCK));
    let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
    for (let term = doubleAt(weights, first), at = doubleAt(g, n - first); term < end; term += 8, at -= 8) {
      const weight = v128.load64_splat(term);
      s0 = mulAdd(weight, v128.load(at), s0);
      s1 = mulAdd(weight, v128.load(at, 16), s1);
      s2 = mulAdd(weight, v128.load(at, 32), s2);
      s3 = mulAdd(weight, v128.load(at, 48), s3);
      s4 = mulAdd(weight, v128.load(at, 64), s4);
      s5 = mulAdd(weight, v128.load(at, 80), s5);
      s6 = mulAdd(weight, v128.load(at, 96), s6);
      s7 = mulAdd(weight, v128.load(at, 112), s7);
    }
    const to = doubleAt(out, i);
    v128.store(to, s0);
    v128.store(to, s1, 16);
    v128.store(to, s2, 32);
    v128.store(to, s3, 48);
    v128.store(to, s4, 64);
    v128.store(to, s5, 80);
    v128.store(to, s6, 96);
    v128.store(to, s7, 112);
  }
}

/**
 * out[i] += Σ weight * (1 + slope * j) * ratio^j * g[skip + i - j], over j ≥ 0.
 * `plain` is the running sum without the slope; `sloped` is the one with j in each term.
 */
export function addTail(
  g: usize, length: i32, weight: f64, ratio: f64, slope: f64, skip: i32, out: usize, count: i32,
): void {
  let plain = 0.0, sloped = 0.0;
  for (let n = 0; n < skip + count; n++) {
    const carried = ratio * plain;
    sloped = ratio * sloped + carried;
    plain = n < length ? carried + load<f64>(doubleAt(g, n)) : carried;
    if (n >= skip) {
      const to = doubleAt(out, n - skip);
      store<f64>(to, load<f64>(to) + weight * (plain + slope * sloped));
    }
  }
}
