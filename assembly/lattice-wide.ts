import { SHIFT, SHIFT_FACTOR } from "../src/numerics/wide-limits";

const BIAS: f64 = 1023;
/** 2^52. Added to a small whole number, it leaves the number in the sum's lowest bits. */
const TO_LOW_BITS: f64 = 4503599627370496;
/** V8 keeps a loaded vector in a register, but builds a constant one anew at each use. */
const CONSTANTS = memory.data<f64>([SHIFT_FACTOR, -BIAS, TO_LOW_BITS + BIAS]);

/**
 * to[i] = base[i] + weight * from[i] over `bytes` bytes of wide numbers, whose exponents lie `exponents` bytes
 * past their mantissas. Both addends are scaled to the larger exponent, so the loop does not ask which it is.
 * Mantissas only grow. One that passes 2^SHIFT is scaled down by that.
 */
export function latticeMultiplyAdd(
  to: usize,
  base: usize,
  from: usize,
  bytes: usize,
  exponents: usize,
  weightMantissa: f64,
  weightExponent: f64,
): void {
  const factor = f64x2.splat(weightMantissa);
  const shift = f64x2.splat(weightExponent);
  const limit = v128.load64_splat(CONSTANTS);
  const floor = v128.load64_splat(CONSTANTS, 8);
  const magic = v128.load64_splat(CONSTANTS, 16);
  for (const end = to + bytes; to < end; to += 16, base += 16, from += 16) {
    const baseExponent = v128.load(base + exponents);
    const productExponent = f64x2.add(v128.load(from + exponents), shift);
    let exponent = f64x2.pmax(baseExponent, productExponent);
    let mantissa = f64x2.add(
      f64x2.mul(v128.load(base), powerOfTwo(f64x2.sub(baseExponent, exponent), floor, magic)),
      f64x2.mul(f64x2.mul(v128.load(from), factor), powerOfTwo(f64x2.sub(productExponent, exponent), floor, magic)),
    );
    const large = f64x2.gt(mantissa, limit);
    if (v128.any_true(large)) {
      mantissa = v128.bitselect(f64x2.div(mantissa, limit), mantissa, large);
      exponent = f64x2.add(exponent, v128.and(f64x2.splat(SHIFT), large));
    }
    v128.store(to, mantissa);
    v128.store(to + exponents, exponent);
  }
}

/** 2^power for a whole power of 0 or less, built from its bits; 0 where it would be subnormal. */
@inline
function powerOfTwo(power: v128, floor: v128, magic: v128): v128 {
  return i64x2.shl(f64x2.add(f64x2.pmax(power, floor), magic), 52);
}
