export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

/** What rounding dropped from `rounded = a + b`, exactly (Knuth's two-sum). */
export function sumError(a: number, b: number, rounded: number): number {
  const taken = rounded - a;
  return a - (rounded - taken) + (b - taken);
}

/** `whole` less all `parts`, still accurate when nearly nothing is left. */
export function remainder(whole: number, parts: Iterable<number>): number {
  let left = whole;
  let dropped = 0;
  for (const part of parts) {
    const next = left - part;
    dropped += sumError(left, -part, next);
    left = next;
  }
  return left + dropped;
}
