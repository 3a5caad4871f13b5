export { solveBatch } from "./batch";
export { extendCurve } from "./curve";
export { addTail, convolve } from "./factor";
export { squareByFft } from "./fft";
export * from "./lattice";
export { addLogTail, convolveLog } from "./log";
export { foldSingles, queueSums } from "./singles";

/** The first address that callers may use for buffers. */
export function heapBase(): usize {
  return __heap_base;
}
