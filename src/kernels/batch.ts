// The kernel that solves many closed models of one shape: a delay, `pools` multi-server stations, and single servers.
//
// A pool of c servers at utilization x has the generating function A(z)/(1 − xz): a single server times a polynomial
// with the coefficients (cx)^k/k!·(1 − k/c), k < c, none of them negative. So every station is folded as a single
// server, and the polynomials touch only the last few entries of G.

/**
 * Two tables, with the columns of shared/batch.ts. Column c of model p is at c·count + p.
 * A model's bits never depend on the other models.
 */
export interface BatchTables {
  count: number;
  stations: number;
  pools: number;
  /** False leaves the queue lengths unspecified, which saves half the work. */
  wantsQueues: boolean;
  input: Float64Array;
  output: Float64Array;
}

/** A pool's polynomial sums to nearly e^load, so it is divided by this power of two. */
export function poolExponentOf(load: number): number {
  return Math.floor(load * Math.LOG2E);
}
