export { batchScratchLength, solveBatch } from "./batch";
export { cubatureScratchLength, sumOverGrids } from "./cubature";
export { curveScratchLength, extendCurve } from "./curve";
export { addTail, convolve } from "./factor";
export { scaleDoubles, squareByFft } from "./fft";
export { latticeMeanValueRow } from "./lattice-mean-values";
export { latticeMultiplyAdd } from "./lattice-wide";
export { foldSingles, queueSums, singlesScratchLength } from "./singles";
export { addWideTail, convolveWide } from "./wide-factor";

/** The first address that callers may use for buffers. */
export function heapBase(): usize {
  return __heap_base;
}
