// Both searches take `holds(low)` as true and `holds(high)` as false, and never ask at either end.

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
