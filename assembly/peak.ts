// The benchmark's measure of the processor: multiply-adds and nothing else. It is no part of the shipped module.
import { mulAdd } from "./vector";

/** Twelve chains hide the latency of a multiplication and an addition, and with x and y still fit 16 registers. */
export const MULTIPLY_ADDS_PER_STEP = 12 * 2;

/** Runs s = x * s + y on every chain. The chains start apart, so that the compiler cannot merge them. */
export function spin(steps: i32, factor: f64, addend: f64): f64 {
  const x = f64x2.splat(factor), y = f64x2.splat(addend);
  let s0 = f64x2(0, 1), s1 = f64x2(2, 3), s2 = f64x2(4, 5), s3 = f64x2(6, 7);
  let s4 = f64x2(8, 9), s5 = f64x2(10, 11), s6 = f64x2(12, 13), s7 = f64x2(14, 15);
  let s8 = f64x2(16, 17), s9 = f64x2(18, 19), s10 = f64x2(20, 21), s11 = f64x2(22, 23);
  for (let step = 0; step < steps; step++) {
    s0 = mulAdd(x, s0, y);
    s1 = mulAdd(x, s1, y);
    s2 = mulAdd(x, s2, y);
    s3 = mulAdd(x, s3, y);
    s4 = mulAdd(x, s4, y);
    s5 = mulAdd(x, s5, y);
    s6 = mulAdd(x, s6, y);
    s7 = mulAdd(x, s7, y);
    s8 = mulAdd(x, s8, y);
    s9 = mulAdd(x, s9, y);
    s10 = mulAdd(x, s10, y);
    s11 = mulAdd(x, s11, y);
  }
  const sum = f64x2.add(f64x2.add(sumOf(s0, s1, s2, s3), sumOf(s4, s5, s6, s7)), sumOf(s8, s9, s10, s11));
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1);
}

@inline
function sumOf(a: v128, b: v128, c: v128, d: v128): v128 {
  return f64x2.add(f64x2.add(a, b), f64x2.add(c, d));
}
