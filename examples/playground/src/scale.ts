// Round numbers for axes, sliders and default limits.

const ROUND_MANTISSAS = [1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];

/** Drops the noise in the last bits, so that 3 × 0.1 is 0.3. */
export function tidy(value: number, digits = 12): number {
  return Number(value.toPrecision(digits));
}

/** The first round number at or above a value; 1 for a value that has no size. */
export function roundUp(value: number, mantissas = ROUND_MANTISSAS): number {
  if (!(value > 0 && value < Infinity)) return 1;
  const decade = 10 ** Math.floor(Math.log10(value));
  return tidy(decade * (mantissas.find((mantissa) => mantissa >= tidy(value / decade)) ?? 10));
}

/** A step of 1, 2 or 5 times a power of ten that cuts a span into at most `parts`. */
export function roundStep(span: number, parts: number): number {
  return roundUp(span / parts, [1, 2, 5, 10]);
}

/** Evenly spaced values, both ends included. Whole ones are rounded, and never repeat. */
export function spread(from: number, to: number, count: number, whole: boolean): number[] {
  const values = Array.from({ length: count }, (_, index) => from + ((to - from) * index) / Math.max(1, count - 1));
  return whole ? [...new Set(values.map(Math.round))] : values;
}
