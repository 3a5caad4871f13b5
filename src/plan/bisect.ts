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

export interface Point {
  at: number;
  value: number;
}

/** How finely a search divides its range: into whole numbers, or down to this share of the answer. */
export type Resolution = "whole" | number;

/**
 * Narrows down where a function passes 0, from a `low` end at which it is at most 0 and a `high` end at which it is
 * above. It interpolates, which ends in a few steps on a smooth function, and halves whenever that gains too little.
 * A third known point, outside the two, makes the first step better.
 */
export function narrowCrossing(
  [low, high, dropped]: [low: Point, high: Point, outside?: Point],
  valueAt: (at: number) => number,
  resolution: Resolution,
): [low: Point, high: Point] {
  const finest = (): number => (resolution === "whole" ? 1 : resolution * high.at);
  const moves = [Infinity, Infinity];
  let last = Math.abs(low.value) < high.value ? low.at : high.at;
  while (high.at - low.at > finest()) {
    let at = interpolate(low, high, dropped);
    // Brent's rule: a step must be under half the one before the last, or the search could crawl.
    if (!(Math.abs(at - last) < moves[moves.length - 2] / 2)) at = low.at + (high.at - low.at) / 2;
    const margin = resolution === "whole" ? 1 : finest() / 2;
    at = Math.min(Math.max(resolution === "whole" ? Math.floor(at) : at, low.at + margin), high.at - margin);
    moves.push(Math.abs(at - last));
    last = at;
    const point = { at, value: valueAt(at) };
    if (point.value <= 0) [dropped, low] = [low, point];
    else [dropped, high] = [high, point];
  }
  return [low, high];
}

/** The root of the hyperbola through three points, which suits a queue's pole, or else that of the line through two. */
function interpolate(low: Point, high: Point, third: Point | undefined): number {
  const slopeTo = (point: Point): number => (point.value - low.value) / (point.at - low.at);
  if (third) {
    const slope = (slopeTo(third) * high.value - slopeTo(high) * third.value) / (high.value - third.value);
    const at = low.at - low.value / slope;
    if (at >= low.at && at <= high.at) return at;
  }
  return low.at - low.value / slopeTo(high);
}
