/** Enough for three parameters to settle to a model's digits. */
export const MOST_STEPS = 250;
const SETTLED = 1e-6;
/** A parameter may move a million times from its first guess. */
const LARGEST_SHIFT = 14;

interface Vertex {
  point: number[];
  cost: number;
}

/** A local minimum of `costOf` near `start`, from first steps of size `step`. Source: Nelder and Mead (1965). */
export function minimize(costOf: (point: number[]) => number, start: readonly number[], step: number): Vertex {
  const at = (point: number[]): Vertex => ({ point, cost: costOf(point) });
  const along = (from: number[], to: number[], share: number): Vertex =>
    at(from.map((x, i) => x + share * (to[i] - x)));
  const size = start.length;
  let simplex = [-1, ...start.keys()].map((axis) => at(start.map((x, i) => (i === axis ? x + step : x))));
  for (let count = 0; ; count++) {
    simplex.sort((a, b) => a.cost - b.cost);
    const [best, worst] = [simplex[0], simplex[size]];
    const spread = Math.max(...simplex.flatMap(({ point }) => point.map((x, i) => Math.abs(x - best.point[i]))));
    if (count === MOST_STEPS || spread < SETTLED) return best;

    const others = simplex.slice(0, size);
    const centre = start.map((_, i) => others.reduce((sum, { point }) => sum + point[i], 0) / size);
    let next = along(centre, worst.point, -1);
    if (next.cost < best.cost) {
      const further = along(centre, worst.point, -2);
      if (further.cost < next.cost) next = further;
    } else if (next.cost >= others[size - 1].cost) {
      next = along(centre, worst.point, next.cost < worst.cost ? -0.5 : 0.5);
    }
    simplex = next.cost < worst.cost ? [...others, next] : simplex.map(({ point }) => along(best.point, point, 0.5));
  }
}

/** A value past its bound is mirrored back. Holding it at the bound would leave the search no slope to return by. */
export function mirroredBelow(bound: number, value: number): number {
  return Math.min(value, bound ** 2 / value);
}

/** First guesses, each multiplied by e to the power of its shift. Searching the shifts keeps every parameter positive. */
export function scaled(guesses: readonly number[], shifts: readonly number[]): number[] {
  return guesses.map((guess, i) => guess * Math.exp(Math.min(Math.max(shifts[i], -LARGEST_SHIFT), LARGEST_SHIFT)));
}
