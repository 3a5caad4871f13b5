// The block sizes of the kernels that work on one series of weights.

/** Zeros on each side of a series, so that no kernel's blocks need a case for the edges. */
export const MARGIN = 32;
