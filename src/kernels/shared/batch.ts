// The layout of a batch's tables. Both compilers read this folder, so it holds only enums and constants.

/** How the kernel solves one model. */
export enum Method {
  Skip,
  /** Skipped too: the model is so far past its knee that the open network's formulas solve it. */
  Saturated,
  /** Buzen's recurrence on demands divided by the largest. Single servers only. */
  Recurrence,
  /** The same figures in O(stations² × log population). */
  Halving,
  /** Buzen's recurrence on a tilted model, which may have a delay and pools. */
  Tilted,
  /** Cauchy's formula on a tilted model, which may have a delay but no pools. */
  Contour,
}

/** The columns of the input table. Each has an entry for every model. */
export enum Input {
  Method,
  Jobs,
  /** Demands are divided by this, or by the largest demand per server if that is more. */
  LeastScale,
  /** The delay over the scale, and the job counts between which its weights are kept. The first weight is 1. */
  Thinking,
  FirstThinking,
  LastThinking,
  /** A contour's roots of 1 lie 2π/Span apart, and this many of them count on each side of 1. */
  Span,
  Roots,
  /** From here on, each station's demand, pools first, and then each pool's servers. */
  Stations,
}

/** The columns of the output table. */
export enum Output {
  Throughput,
  /** What the demands were divided by. */
  Scale,
  /** The scaled G(N), with each pool's polynomial divided by 2^poolExponentOf(load). For a contour, P(N jobs). */
  Total,
  /** A tilted G(N) as a share of the sum of G over all populations. For a contour, its sum over that of its terms' sizes. */
  Share,
  /** From here on, each station's queue length. */
  Stations,
}

/**
 * Halving drops a station once its repeatedly squared demand is below this. That loses states whose probability,
 * even when weighted by a population, is far below the last bit.
 */
export const NEGLIGIBLE_POWER = 1e-40;
