/** What rounding dropped from `sum = a + b`, exactly (Knuth's two-sum). */
export function sumError(a: number, b: number, sum: number): number {
  const taken = sum - a;
  return a - (sum - taken) + (b - taken);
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
