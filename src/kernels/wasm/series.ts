import { leadingCountOf, type Weights } from "../series.js";
import { MARGIN } from "../shared/series.js";
import { copyOut, copyPadded } from "./copy.js";
import { allocate, begin } from "./memory.js";

export function foldSingles(g: Float64Array, demands: ArrayLike<number>, scale: number): void {
  const wasm = begin();
  const address = copyPadded(g);
  wasm.foldSingles(
    address,
    g.length,
    copyPadded(demands),
    demands.length,
    scale,
    allocate(wasm.singlesScratchLength()),
  );
  copyOut(address, g);
}

export function queueSums(g: Float64Array, demands: ArrayLike<number>, scale: number): Float64Array {
  const wasm = begin();
  const sums = allocate(demands.length + MARGIN);
  const scratch = allocate(wasm.singlesScratchLength());
  wasm.queueSums(copyPadded(g), g.length, copyPadded(demands), demands.length, scale, sums, scratch);
  return copyOut(sums, new Float64Array(demands.length));
}

export function foldFactor(g: Float64Array, weights: Weights, skip: number, out: Float64Array): void {
  const wasm = begin();
  const { values, ratio, slope } = weights;
  const leading = leadingCountOf(weights);
  const address = copyPadded(g);
  const sums = allocate(out.length + MARGIN);
  wasm.convolve(address, g.length, copyPadded(values.subarray(0, leading)), leading, skip, sums, out.length);
  if (ratio > 0) wasm.addTail(address, g.length, values[leading], ratio, slope, skip - leading, sums, out.length);
  copyOut(sums, out);
}
