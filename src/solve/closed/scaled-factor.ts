// A station's tilted weights, f(k) = load^k / (s(1)···s(k)), as a probability distribution over a window.
import { type NetworkStation, speedupAt } from "../../model/network.js";
import { logPoissonWeight } from "./poisson.js";
import type { Factor } from "./series.js";

export interface ScaledFactor extends Factor {
  /** The logarithm of what the weights were divided by. */
  logSum(): number;
  mean: number;
  variance: number;
}

/** A table whose weights stray further than this from their first peak is left to the log domain. */
const WIDEST_SWING = 1e150;

/**
 * The weights are built outward from their first peak, so none overflows, and they end where they are below
 * `floor` for good. `tailStart` is where they turn geometric, with a ratio below 1; Infinity for a delay.
 */
export function scaledFactor(
  station: NetworkStation,
  index: number,
  load: number,
  tailStart: number,
  floor: number,
): ScaledFactor | undefined {
  const { peak, lastRise } = risesOf(station, load, tailStart);
  let start = peak;
  for (let weight = 1; start > 0 && weight > floor; start--) weight *= speedupAt(station, start) / load;
  // A nearly idle station's queue length is all in f(1), so the floor is measured from there.
  const upperFloor = floor * Math.min(1, load / speedupAt(station, 1));
  let last = peak;
  let weight = 1;
  while (last < tailStart && (weight > upperFloor || last < lastRise)) {
    weight *= load / speedupAt(station, ++last);
    if (weight > WIDEST_SWING || (last < lastRise && weight < 1 / WIDEST_SWING)) return undefined;
  }

  const values = new Float64Array(last - start + 1);
  values[peak - start] = 1;
  for (let k = peak, w = 1; k > start; k--) values[k - 1 - start] = w *= speedupAt(station, k) / load;
  for (let k = peak + 1, w = 1; k <= last; k++) values[k - start] = w *= load / speedupAt(station, k);
  const ratio = last === tailStart && weight > upperFloor ? load / speedupAt(station, last) : 0;
  if (!(ratio < 1)) return undefined;
  const end = ratio > 0 ? last + Math.ceil(Math.log(upperFloor / weight) / Math.log(ratio)) : last;

  const { sum, mean, variance } = momentsOf(values, peak - start, ratio);
  for (let i = 0; i < values.length; i++) values[i] /= sum;
  return {
    station: index,
    start,
    end: Math.min(end, LONGEST_TAIL),
    values,
    ratio,
    ratioOrder: 0,
    slope: 0,
    mean: peak + mean,
    variance,
    logSum: () => logWeight(station, load, peak) + Math.log(sum),
  };
}

/** Past any population, and small enough that sums of ends stay exact. */
const LONGEST_TAIL = 2 ** 31;

/** The weights rise up to `peak` jobs, and never after `lastRise`. The two differ only where a table falls. */
function risesOf({ speedup }: NetworkStation, load: number, tailStart: number): { peak: number; lastRise: number } {
  let peak = speedup ? 0 : Math.min(Math.floor(load), tailStart);
  if (!speedup) return { peak, lastRise: peak };
  while (peak < tailStart && speedup[peak] < load) peak++;
  let lastRise = tailStart;
  while (lastRise > peak && speedup[lastRise - 1] >= load) lastRise--;
  return { peak, lastRise };
}

/** The weights' sum, and their mean and variance about position `origin`, tail included. */
function momentsOf(values: Float64Array, origin: number, ratio: number): Record<"sum" | "mean" | "variance", number> {
  const last = values.length - 1;
  const tailMean = ratio / (1 - ratio);
  const tailCentre = last - origin + tailMean;
  let sum = values[last] / (1 - ratio);
  let first = sum * tailCentre;
  let second = sum * (tailCentre * tailCentre + tailMean / (1 - ratio));
  for (let i = 0; i < last; i++) {
    const moment = values[i] * (i - origin);
    sum += values[i];
    first += moment;
    second += moment * (i - origin);
  }
  const mean = first / sum;
  return { sum, mean, variance: second / sum - mean * mean };
}

/** ln f(jobs), for jobs up to the first peak, where every term of the product is 1 or more. */
function logWeight({ speedup }: NetworkStation, load: number, jobs: number): number {
  if (!speedup) return logPoissonWeight(load, jobs);
  let logarithm = 0;
  let product = 1;
  for (let k = 0; k < jobs; k++) {
    product *= load / speedup[k];
    if (product < 1e8) continue;
    logarithm += Math.log(product);
    product = 1;
  }
  return logarithm + Math.log(product);
}
