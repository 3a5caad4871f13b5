// Searches between a low end that holds and a high end that does not. None asks at either end.

/** The last whole number that holds. */
export function lastWhole(low: number, high: number, holds: (value: number) => boolean): number {
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** The last number that holds: to the last bit, or to within `resolution` below it. */
export function lastReal(low: number, high: number, holds: (value: number) => boolean, resolution = 0): number {
  while (high - low > resolution) {
    const middle = low + (high - low) / 2;
    if (!(middle > low && middle < high)) break;
    if (holds(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/**
 * The last whole number at which a rising function is at most 0, given its values at both ends. It interpolates,
 * which ends in a few steps where the function is nearly straight, and halves whenever that gained too little.
 */
export function lastAtMostZero(low: Point, high: Point, valueAt: (at: number) => number): number {
  for (let halve = false; high.at - low.at > 1; ) {
    const width = high.at - low.at;
    const share = halve ? 0.5 : low.value / (low.value - high.value);
    const at = low.at + Math.min(Math.max(Math.floor(share * width), 1), width - 1);
    const point = { at, value: valueAt(at) };
    if (point.value <= 0) low = point;
    else high = point;
    halve = !halve && high.at - low.at > width / 2;
  }
  return low.at;
}

export interface Point {
  at: number;
  value: number;
}
