// Numbers with a double's precision and no limit of range, for normalizing constants of several classes.

/** mantissa × 2^exponent, with a mantissa of 1 or more. */
export interface Wide {
  mantissa: number;
  exponent: number;
}

/** Zero is a number too small to show in any sum or ratio, so no loop has to treat it apart. */
export const ZERO: Wide = { mantissa: 1, exponent: -1e30 };

/** value × 2^exponent, with the mantissa brought between 1 and 4. The value is 0 or at least 1e-307. */
export function wide(value: number, exponent = 0): Wide {
  if (value === 0) return ZERO;
  // The half keeps a logarithm that rounds up from leaving the mantissa below 1.
  const shift = Math.floor(Math.log2(value) - 0.5);
  return { mantissa: value / 2 ** shift, exponent: exponent + shift };
}

/** The nearest double: 0 or Infinity out of range. */
export function narrow({ mantissa, exponent }: Wide): number {
  return mantissa * 2 ** exponent;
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
  return wide(a.mantissa + b.mantissa * 2 ** (b.exponent - a.exponent), a.exponent);
}
