// The rows of `Batch.input`. assembly/batch.ts has the same numbers.

/** 0 skips the model. */
export const POPULATION = 0;
/** 1 to solve by halving, which takes single servers only. */
export const HALVED = 1;
/** What the demands are divided by; raised to the largest demand. */
export const SCALE = 2;
/** The delay's scaled mean, and the job counts between which its weights are kept. The first weight is 1. */
export const THINKING = 3;
export const FIRST_THINKING = 4;
export const LAST_THINKING = 5;
/** A row per station, pools first: the demand per server. Then a row per pool: its servers. */
export const STATIONS = 6;
