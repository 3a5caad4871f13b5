/** The demands that the kernel steps at a time. */
export const DEMAND_BLOCK = 12;

/**
 * A server that is idle less often than this is saturated to the last bit. Where no rate falls with load it never
 * recovers, so its b need not be followed further out of range.
 */
export const SATURATED_IDLE = 1e-100;
