// The rows of `Batch.output`. assembly/batch.ts has the same numbers.

export const THROUGHPUT = 0;
/** The scale that was used. */
export const SCALE = 1;
/** The scaled G(N), with each pool's polynomial divided by 2^poolExponentOf(cx). */
export const TOTAL = 2;
/** G(N) as a share of the sum of G over all populations. */
export const SHARE = 3;
/** A row per station: its queue length. */
export const STATIONS = 4;
