// What both forms of `extendCurve` agree on. js/curve.ts explains the kernel.

/** The variants of a station that are stepped together. */
export const LANES = 8;

/** What the new station adds to a mean. */
export enum Addition {
  Nothing,
  /** Its own jobs. */
  Jobs,
  /** The chance that it is busy, to a mean of zeros. */
  Busy,
}

/** The sums may grow or shrink by this power of two between two checks of their size. */
export const STRETCH_BITS = 128;
/** 2^128, 2^256 and 2^384. A sum above the last is scaled down, and one that then falls below the second back up. */
export const RESCALE = 3.402823669209385e38;
export const LEAST_SCALED = 1.157920892373162e77;
export const MOST_UNSCALED = 3.940200619639448e115;
