// The kernel that solves many closed models of one shape: a delay, `pools` multi-server stations, and single servers.
//
// A pool of c servers at utilization x has the generating function A(z)/(1 − xz): a single server times a polynomial
// with the coefficients (cx)^k/k!·(1 − k/c), k < c, none of them negative. So every station is folded as a single
// server, and the polynomials touch only the last few entries of G.

/** Tables with a column per model: row r of model p is at r·count + p. A model's bits never depend on the others. */
export interface Batch {
  count: number;
  stations: number;
  pools: number;
  /** False leaves the queue lengths unspecified, which saves half the work. */
  queues: boolean;
  input: Float64Array;
  output: Float64Array;
  /** The most entries of G, from the delay's first weight to the population, in a model that is not halved. */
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
