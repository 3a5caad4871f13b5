// Rivals' results as flat lists of numbers, and how far apart two lists are.
import type { Solution, SweepResult } from "buzen";

/** The relative error that buzen promises. */
export const TOLERANCE = 1e-9;

/** A sweep's columns end to end; each class's throughput; or the throughput and then every queue length. */
export function figuresOf(result: Solution | SweepResult): number[] {
  if ("columns" in result) return Object.values(result.columns).flatMap((column) => Array.from(column));
  if (result.classes) return result.classes.map(({ throughput }) => throughput);
  return [result.throughput, ...result.stations.map(({ queueLength }) => queueLength)];
}

/**
 * The largest relative error in `found`, which may stop short of `expected`, as some rivals find the throughput
 * alone. It is not finite if there is no figure, or if one is not finite.
 */
export function worstError(found: ArrayLike<number>, expected: ArrayLike<number>): number {
  let worst = found.length ? 0 : Number.NaN;
  for (let i = 0; i < found.length; i++) {
    if (found[i] - expected[i] !== 0) worst = Math.max(worst, Math.abs((found[i] - expected[i]) / expected[i]));
  }
  return worst;
}

/** A time counts only for a right answer. */
export function checkAgreement(label: string, found: ArrayLike<number>, expected: ArrayLike<number>): void {
  const error = worstError(found, expected);
  if (!(error <= TOLERANCE)) throw new Error(`${label}: the results disagree, with a relative error of ${error}.`);
}
