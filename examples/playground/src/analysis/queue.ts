// How many jobs one station holds.
import { distribution, type Model } from "buzen";

export interface QueueProfile {
  /** The first count of each bar. */
  jobs: number[];
  /** The probability of each bar. */
  chances: number[];
  /** How many counts share a bar. */
  width: number;
  mean: number;
  /** The count that is not exceeded 95% of the time, and 99%. */
  p95: number;
  p99: number;
}

const MOST_BARS = 80;
/** Each tail that holds less than this is too low to see. */
const HIDDEN_TAIL = 5e-4;
const FEWEST_BARS = 6;

export function* queueProfile({ model, station }: { model: Model; station: string }): Generator<QueueProfile> {
  const marginal = distribution(model).marginal(station);
  const first = quantile(marginal, HIDDEN_TAIL);
  const last = Math.min(Math.max(quantile(marginal, 1 - HIDDEN_TAIL), first + FEWEST_BARS), marginal.length - 1);
  const width = Math.ceil((last - first + 1) / MOST_BARS);
  const jobs = Array.from({ length: Math.ceil((last - first + 1) / width) }, (_, bar) => first + bar * width);
  yield {
    jobs,
    chances: jobs.map((from) => marginal.subarray(from, from + width).reduce((sum, chance) => sum + chance, 0)),
    width,
    mean: marginal.reduce((sum, chance, count) => sum + chance * count, 0),
    p95: quantile(marginal, 0.95),
    p99: quantile(marginal, 0.99),
  };
}

function quantile(marginal: Float64Array, share: number): number {
  let count = 0;
  for (let sum = marginal[0]; sum < share && count < marginal.length - 1; ) sum += marginal[++count];
  return count;
}
