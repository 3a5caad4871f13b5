// Extended-range arithmetic: numbers with a double's precision and no limit of range. A plain logarithm has the range
// too, but it loses digits as it grows.
import { MOST_DRIFT, SHIFT, SHIFT_FACTOR, ZERO_EXPONENT } from "./wide-limits.js";

/** mantissa × 2^exponent, with a whole exponent. */
export interface Wide {
  mantissa: number;
  exponent: number;
}

export const ZERO: Wide = { mantissa: 0, exponent: ZERO_EXPONENT };

const bits = /* @__PURE__ */ new DataView(/* @__PURE__ */ new ArrayBuffer(8));
const EXPONENT_BIAS = 1023;

/** 2^exponent for a whole exponent up to 1023, and 0 below −1022. Building its bits is far quicker than `**`. */
export function powerOfTwo(exponent: number): number {
  if (exponent <= -EXPONENT_BIAS) return 0;
  bits.setUint32(0, (exponent + EXPONENT_BIAS) << 20);
  bits.setUint32(4, 0);
  return bits.getFloat64(0);
}

/** A finite value × 2^exponent, with the mantissa brought between 1 and 2. */
export function wide(value: number, exponent = 0): Wide {
  if (value === 0) return ZERO;
  bits.setFloat64(0, value);
  const high = bits.getUint32(0);
  const biased = (high >>> 20) & 0x7ff;
  // A subnormal number has no exponent of its own.
  if (biased === 0) return wide(value * SHIFT_FACTOR, exponent - SHIFT);
  bits.setUint32(0, high + (EXPONENT_BIAS - biased) * 2 ** 20);
  return { mantissa: bits.getFloat64(0), exponent: exponent + biased - EXPONENT_BIAS };
}

/** The double nearest to value × 2^exponent: 0 or Infinity out of range. */
export function timesPowerOfTwo(value: number, exponent: number): number {
  if (exponent === 0 || value === 0) return value;
  // In two steps, as the power alone may be out of range when the result is not.
  const half = Math.floor(exponent / 2);
  return half < EXPONENT_BIAS ? value * powerOfTwo(half) * powerOfTwo(exponent - half) : value * Infinity;
}

export function narrow({ mantissa, exponent }: Wide): number {
  return timesPowerOfTwo(mantissa, exponent);
}

export function logOf({ mantissa, exponent }: Wide): number {
  return Math.log(mantissa) + exponent * Math.LN2;
}

export function times(a: Wide, b: Wide): Wide {
  return wide(a.mantissa * b.mantissa, a.exponent + b.exponent);
}

export function over(a: Wide, b: Wide): Wide {
  return wide(a.mantissa / b.mantissa, a.exponent - b.exponent);
}

export function plus(a: Wide, b: Wide): Wide {
  if (a.exponent < b.exponent) return plus(b, a);
  return wide(a.mantissa + b.mantissa * powerOfTwo(b.exponent - a.exponent), a.exponent);
}

/**
 * For long loops: sets `target` to a finite value × 2^exponent and returns it. The exponent moves only when the value
 * has drifted far from 1, so neighbours in a series mostly share theirs.
 */
export function assign(target: Wide, value: number, exponent: number): Wide {
  target.mantissa = value;
  target.exponent = value === 0 ? ZERO_EXPONENT : exponent;
  for (; target.mantissa > MOST_DRIFT; target.exponent += SHIFT) target.mantissa /= SHIFT_FACTOR;
  for (; target.mantissa < 1 / MOST_DRIFT && value > 0; target.exponent -= SHIFT) target.mantissa *= SHIFT_FACTOR;
  return target;
}

/** A new number for `assign` to work on. */
export function drifting(value: number, exponent = 0): Wide {
  return assign({ mantissa: value, exponent }, value, exponent);
}

/** Sets `target` to a × 2^aExponent + b × 2^bExponent. */
export function assignSum(target: Wide, a: number, aExponent: number, b: number, bExponent: number): void {
  if (aExponent === bExponent) assign(target, a + b, aExponent);
  else if (aExponent > bExponent) assign(target, a + b * powerOfTwo(bExponent - aExponent), aExponent);
  else assign(target, a * powerOfTwo(aExponent - bExponent) + b, bExponent);
}
