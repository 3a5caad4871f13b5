// The sum over a grid of complex points that the integral of several classes spends its time in.
// A point has one offset δ[d] for each axis d, and its weight is the product of theirs.

/**
 * A function of w = 1 + Σ couplings[d]·δ[d]. With pole(w) = 1 − steepness·(w − 1), it multiplies a point's weight by
 * (w^lowest · values(w) / pole(w))^power, and its reading there is readings(w) / (values(w)·pole(w)).
 */
export interface GridFactor {
  couplings: readonly number[];
  /** Two polynomials of one length, from the constant term up. */
  values: readonly number[];
  readings: readonly number[];
  lowest: number;
  steepness: number;
  /** 0 for a factor that is only read. */
  power: number;
}

/** Every combination of one node from each axis. */
export interface Grid {
  /** By axis: the position of its rule. */
  rules: readonly number[];
  /** Multiplies its weights. */
  coefficient: number;
}

export interface Cubature {
  /**
   * Four numbers for each node: the real and imaginary parts of its offset, then of its weight. Nodes are real or in
   * conjugate pairs, so half of the points give the sum.
   */
  rules: readonly (readonly number[])[];
  grids: readonly Grid[];
  factors: readonly GridFactor[];
  /** Points are skipped where the product of the first axes' weights is no larger than this. */
  negligible: number;
}

export interface CubatureKernels {
  /**
   * The weighted sums of a·b, where a is each factor's reading and then 1, and b is each axis's offset and then 1.
   * b counts fastest. One more entry holds the sum of the weights' sizes, which shows how much has cancelled.
   * The result is valid until the next kernel call.
   */
  sumOverGrids(cubature: Cubature): Float64Array;
}
