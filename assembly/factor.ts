// Load-dependent stations: any leading weights, then a geometric tail.
import { doubleAt, mulAdd } from "./vector";

const BLOCK = 10;

/**
 * out[i] = Σ weights[k] * g[skip + i - k]. Ten outputs stay in registers while k runs. Weights k and k + 2 meet the
 * same pairs of g, so they share their loads: first for every other k, then for the rest. More would not fit the registers.
 * g and the weights have a margin of zeros on each side, and out has room for whole blocks.
 */
export function convolve(g: usize, length: i32, weights: usize, leading: i32, skip: i32, out: usize, count: i32): void {
  for (let i = 0; i < count; i += BLOCK) {
    const n = skip + i;
    const first = max(0, n - length + 1);
    const end = doubleAt(weights, min(leading, n + BLOCK));
    let s0 = f64x2.splat(0), s1 = s0, s2 = s0, s3 = s0, s4 = s0;
    for (let k = first; k < first + 2; k++) {
      for (let term = doubleAt(weights, k), at = doubleAt(g, n - k - 2); term < end; term += 32, at -= 32) {
        const near = v128.load64_splat(term), far = v128.load64_splat(term, 16);
        const g0 = v128.load(at), g1 = v128.load(at, 16), g2 = v128.load(at, 32);
        const g3 = v128.load(at, 48), g4 = v128.load(at, 64), g5 = v128.load(at, 80);
        s0 = f64x2.add(s0, mulAdd(far, g0, f64x2.mul(near, g1)));
        s1 = f64x2.add(s1, mulAdd(far, g1, f64x2.mul(near, g2)));
        s2 = f64x2.add(s2, mulAdd(far, g2, f64x2.mul(near, g3)));
        s3 = f64x2.add(s3, mulAdd(far, g3, f64x2.mul(near, g4)));
        s4 = f64x2.add(s4, mulAdd(far, g4, f64x2.mul(near, g5)));
      }
    }
    const to = doubleAt(out, i);
    v128.store(to, s0);
    v128.store(to, s1, 16);
    v128.store(to, s2, 32);
    v128.store(to, s3, 48);
    v128.store(to, s4, 64);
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
