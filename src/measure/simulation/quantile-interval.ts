import { sum } from "../../numerics/sum.js";
import { BATCHES, type Interval, ROUNDING, ratioInterval } from "./intervals.js";
import type { Bucket } from "./time-histogram.js";

/**
 * Woodruff's interval: that of the share of the times beyond the quantile, read back through their distribution.
 * Where that share may be 0, the longest time seen is no bound, and the quantile is taken to be as unsure as the mean.
 */
export function quantileInterval(buckets: readonly Bucket[], p: number, meanTime: Interval): Interval {
  if (!buckets.length) return { mean: 0, lower: 0, upper: 0 };
  const totals = countsBeyond(buckets, -Infinity);
  const timeAt = (shareBeyond: number): number => timeOfRank(buckets, (1 - shareBeyond) * sum(totals));
  const mean = timeAt(1 - p);
  const beyond = ratioInterval(countsBeyond(buckets, mean), totals);
  const scale = beyond.mean && (1 - p) / beyond.mean;
  const widening = beyond.lower || !meanTime.mean ? 1 : meanTime.upper / meanTime.mean;
  return {
    mean,
    lower: Math.min(mean, timeAt(scale * beyond.upper)) * (1 - ROUNDING),
    upper: timeAt(scale * beyond.lower) * (1 + ROUNDING) * widening,
  };
}

/** In each batch, the times in the buckets that reach `time`. */
function countsBeyond(buckets: readonly Bucket[], time: number): number[] {
  const found = new Array<number>(BATCHES).fill(0);
  for (const { most, counts } of buckets) {
    if (most >= time) for (let batch = 0; batch < BATCHES; batch++) found[batch] += counts[batch];
  }
  return found;
}

/** The time that has `rank` others below it. Within a bucket the times are taken as evenly spread. */
function timeOfRank(buckets: readonly Bucket[], rank: number): number {
  let left = Math.max(rank, 0);
  for (const { least, most, total } of buckets) {
    if (left <= total) return least + (most - least) * (left / total);
    left -= total;
  }
  return buckets[buckets.length - 1].most;
}
