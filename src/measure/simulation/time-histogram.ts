// Response times in buckets of under 1%, batch by batch, so that percentiles need no list of the times.
import { BATCHES } from "./intervals.js";

/** A double's exponent and first seven binary digits name its bucket. */
const BUCKET_BITS = 7;
const BUCKETS = 1 << BUCKET_BITS;
/** The digits in the upper half of a double. */
const UPPER_DIGITS = 20;
const bits = new DataView(new ArrayBuffer(8));

/** The times from one power of two to the next. */
interface Octave {
  /** At bucket × BATCHES + batch. */
  counts: Uint32Array;
  least: Float64Array;
  most: Float64Array;
}

/** A bucket that holds times: its least and its largest, how many in all, and how many in each batch. */
export interface Bucket {
  least: number;
  most: number;
  total: number;
  counts: number[];
}

/** By exponent. Only the octaves that occur take memory. */
export type TimeHistogram = Map<number, Octave>;

export function addTime(histogram: TimeHistogram, time: number, batch: number): void {
  bits.setFloat64(0, time);
  const upper = bits.getInt32(0);
  const bucket = (upper >> (UPPER_DIGITS - BUCKET_BITS)) & (BUCKETS - 1);
  let octave = histogram.get(upper >> UPPER_DIGITS);
  if (!octave) {
    const least = new Float64Array(BUCKETS).fill(Infinity);
    octave = { counts: new Uint32Array(BUCKETS * BATCHES), least, most: new Float64Array(BUCKETS) };
    histogram.set(upper >> UPPER_DIGITS, octave);
  }
  octave.counts[bucket * BATCHES + batch]++;
  if (time < octave.least[bucket]) octave.least[bucket] = time;
  if (time > octave.most[bucket]) octave.most[bucket] = time;
}

/** The buckets of several histograms together, in ascending order. */
export function bucketsOf(histograms: readonly TimeHistogram[]): Bucket[] {
  const merged = new Map<number, Bucket>();
  for (const [exponent, { counts, least, most }] of histograms.flatMap((histogram) => [...histogram])) {
    for (let at = 0; at < BUCKETS; at++) {
      if (least[at] === Infinity) continue;
      const key = exponent * BUCKETS + at;
      const bucket = merged.get(key) ?? {
        least: Infinity,
        most: 0,
        total: 0,
        counts: new Array<number>(BATCHES).fill(0),
      };
      merged.set(key, bucket);
      bucket.least = Math.min(bucket.least, least[at]);
      bucket.most = Math.max(bucket.most, most[at]);
      for (let batch = 0; batch < BATCHES; batch++) {
        const count = counts[at * BATCHES + batch];
        bucket.counts[batch] += count;
        bucket.total += count;
      }
    }
  }
  return [...merged.values()].sort((a, b) => a.least - b.least);
}
