// The log domain keeps a logarithm's whole part and its fraction apart: a number is value·2^(256·order).
// One double holding a whole logarithm loses digits as the logarithm grows; this form never does.

const ORDER = 2 ** 256;
/** Values stay within this factor of 1, so that a product of two is far from overflow. */
const HALF_ORDER = 2 ** 128;
/** The order of 0: below any other, yet finite, so that differences of orders are never NaN. */
export const ZERO_ORDER = -1e15;
const SHRINKS = [1, 2 ** -256, 2 ** -512];

export interface LogNumber {
  value: number;
  order: number;
}

export function logNumber(value: number, order = 0): LogNumber {
  const number = { value, order };
  assign(number, value, order);
  return number;
}

/** Sets `target` to a finite value·2^(256·order), with its value brought near 1. */
export function assign(target: LogNumber, value: number, order: number): void {
  target.value = value;
  target.order = value === 0 ? ZERO_ORDER : order;
  for (; target.value > HALF_ORDER; target.order++) target.value /= ORDER;
  for (; target.value < 1 / HALF_ORDER && target.value > 0; target.order--) target.value *= ORDER;
}

/** What a term `gap` orders below a sum's largest counts for. From 3 on it is below the sum's last bit. */
export function shrink(gap: number): number {
  return gap < 3 ? SHRINKS[gap] : 0;
}

export function assignSum(target: LogNumber, a: number, aOrder: number, b: number, bOrder: number): void {
  const top = Math.max(aOrder, bOrder);
  assign(target, a * shrink(top - aOrder) + b * shrink(top - bOrder), top);
}

/** The nearest double, which may be 0 or Infinity. */
export function toDouble(value: number, order: number): number {
  if (order === 0 || value === 0) return value;
  // In two steps, as the power alone may be out of range when the result is not.
  const half = 2 ** (128 * order);
  return value * half * half;
}

export function toLogarithm(value: number, order: number): number {
  return Math.log(value) + order * 256 * Math.LN2;
}
