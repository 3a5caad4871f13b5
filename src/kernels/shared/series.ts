// The constants of the kernels that work on one series of weights.

/** Zeros on each side of a series, so that no kernel's blocks need a case for the edges. */
export const MARGIN = 32;

/**
 * A utilization x = demand/scale is rounded, and its n-th power is off by n times as much: 1e-9 for ten million jobs.
 * So after every this many steps, a running sum is corrected by what the rounding of x has cost it in those steps.
 */
export const DRIFT_STEPS = 256;
