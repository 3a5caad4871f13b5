// The kernel that solves many closed models of one shape: a delay, `pools` multi-server stations, and single servers.
//
// A pool of c servers at utilization x has the generating function A(z)/(1 − xz): a single server times a polynomial
// with the coefficients (cx)^k/k!·(1 − k/c), k < c, none of them negative. So every station is folded as a single
// server, and the polynomials touch only the last few entries of G.

/** Rows of `Batch.input`. assembly/batch.ts has the same numbers. */
export const Input = {
  /** 0 skips the model. */
  population: 0,
  /** 1 to solve by halving, which takes single servers only. */
  halved: 1,
  /** What the demands are divided by; raised to the largest demand. */
  scale: 2,
  /** The delay's scaled mean, and the job counts between which its weights are kept. The first weight is 1. */
  thinking: 3,
  firstThinking: 4,
  lastThinking: 5,
  /** A row per station, pools first: the demand per server. Then a row per pool: its servers. */
  stations: 6,
} as const;

/** Rows of `Batch.output`. */
export const Output = {
  throughput: 0,
  /** The scale that was used. */
  scale: 1,
  /** The scaled G(N), with each pool's polynomial divided by 2^poolExponentOf(cx). */
  total: 2,
  /** G(N) as a share of the sum of G over all populations. */
  share: 3,
  /** A row per station: its queue length. */
  stations: 4,
} as const;

/** Tables with a column per model: row r of model p is at r·count + p. A model's bits never depend on the others. */
export interface Batch {
  count: number;
  stations: number;
  pools: number;
  /** False leaves the queue lengths unspecified, which saves half the work. */
  queues: boolean;
  input: Float64Array;
  output: Float64Array;
  /** The most entries of G, from `firstThinking` to the population, in a model that is not halved. */
  longest: number;
  /** The largest population that is halved. */
  deepest: number;
  /** The sum, over the pools, of the most servers that each has in any model. */
  servers: number;
}

export interface BatchKernels {
  solveBatch(batch: Batch): void;
}

/**
 * Halving drops a station once its repeatedly squared demand is below this. That loses states whose probability,
 * even when weighted by a population, is far below the last bit.
 */
export const NEGLIGIBLE_POWER = 1e-40;

/** How many times a population is halved before it reaches 0. */
export function levelsOf(population: number): number {
  return 32 - Math.clz32(population);
}

/** A pool's polynomial sums to nearly e^load, so it is divided by this power of two. */
export function poolExponentOf(load: number): number {
  return Math.floor(load * Math.LOG2E);
}
