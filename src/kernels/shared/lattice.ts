/** The points of a row that mean value analysis takes at a time: four independent sums hide an addition's latency. */
export const ROW_BLOCK = 8;
