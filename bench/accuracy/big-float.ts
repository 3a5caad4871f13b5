// Floating point on BigInt for numbers of 0 or more: at least 128 bits, and an exponent that never overflows.
// There is no subtraction, so the relative error of a result is at most 2^-128 times the operations behind it.

/** mantissa · 2^(64·words). The mantissa is 0, or lies from 2^128 up to 2^192. */
export interface BigFloat {
  readonly mantissa: bigint;
  readonly words: number;
}

const WORD = 64n;
const LEAST = 1n << (2n * WORD);
const BEYOND = 1n << (3n * WORD);
/** Shifts by as many words as a mantissa has, and fewer. */
const SHIFTS = [0n, WORD, 2n * WORD];

export const ZERO: BigFloat = { mantissa: 0n, words: -Infinity };
export const ONE: BigFloat = { mantissa: LEAST, words: -2 };

function normalized(mantissa: bigint, words: number): BigFloat {
  if (mantissa === 0n) return ZERO;
  for (; mantissa >= BEYOND; words++) mantissa >>= WORD;
  for (; mantissa < LEAST; words--) mantissa <<= WORD;
  return { mantissa, words };
}

/** A finite double, exactly. */
export function big(value: number): BigFloat {
  let words = 0;
  for (; !Number.isInteger(value); words--) value *= 2 ** 64;
  return normalized(BigInt(value), words);
}

export function plus(a: BigFloat, b: BigFloat): BigFloat {
  if (a.words < b.words) return plus(b, a);
  const gap = a.words - b.words;
  return gap < SHIFTS.length ? normalized(a.mantissa + (b.mantissa >> SHIFTS[gap]), a.words) : a;
}

export function times(a: BigFloat, b: BigFloat): BigFloat {
  return normalized((a.mantissa * b.mantissa) >> SHIFTS[2], a.words + b.words + 2);
}

export function over(a: BigFloat, b: BigFloat): BigFloat {
  return normalized((a.mantissa * BEYOND) / b.mantissa, a.words - b.words - 3);
}

/** Σ a[i]·b[i], over the length of a. */
export function dot(a: readonly BigFloat[], b: readonly BigFloat[]): BigFloat {
  return a.reduce((sum, value, i) => plus(sum, times(value, b[i])), ZERO);
}

/** a / b as a double. */
export function ratio(a: BigFloat, b: BigFloat): number {
  const { mantissa, words } = over(a, b);
  return (Number(mantissa) / Number(LEAST)) * 2 ** (64 * (words + 2));
}
