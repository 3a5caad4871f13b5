import { ZERO_ORDER } from "../orders.js";
import { headLengthOf, type LogNumbers, type SeriesKernels } from "../series.js";
import { twiddlesFor } from "../twiddles.js";
import { allocate, begin, copyIn, copyOut, heap } from "./memory.js";

type Export = (...addressesAndSizes: number[]) => void;
type Exports = Record<
  "foldSingles" | "queueSums" | "convolve" | "addTail" | "convolveLog" | "addLogTail" | "squareByFft",
  Export
>;

/** Entries on each side of a buffer: enough for any kernel's blocks and lags to need no edge cases. */
const MARGIN = 32;

/** Copies values in between two margins of `filler`. */
function copyPadded(values: ArrayLike<number>, filler = 0): number {
  const first = allocate(values.length + 2 * MARGIN) / 8 + MARGIN;
  const end = first + values.length;
  heap()
    .fill(filler, first - MARGIN, first)
    .fill(filler, end, end + MARGIN)
    .set(values, first);
  return first * 8;
}

/** The address of the values, and the distance from there to the orders. */
function copyLog({ values, orders }: LogNumbers): [number, number] {
  const address = copyPadded(values);
  return [address, copyPadded(orders, ZERO_ORDER) - address];
}

function read(address: number, count: number): Float64Array {
  return heap().slice(address / 8, address / 8 + count);
}

export const seriesKernels: SeriesKernels = {
  foldSingles(g, demands) {
    const wasm = begin<Exports>();
    const address = copyPadded(g);
    wasm.foldSingles(address, g.length, copyPadded(demands), demands.length);
    copyOut(address, g);
  },

  queueSums(g, demands) {
    const wasm = begin<Exports>();
    const sums = allocate(demands.length + MARGIN);
    wasm.queueSums(copyIn(g), g.length, copyPadded(demands), demands.length, sums);
    return read(sums, demands.length);
  },

  foldFactor(g, weights, skip, out) {
    const wasm = begin<Exports>();
    const { values, ratio, slope } = weights;
    const headLength = headLengthOf(weights);
    const address = copyPadded(g);
    const sums = allocate(out.length + MARGIN);
    wasm.convolve(address, g.length, copyIn(values), headLength, skip, sums, out.length);
    if (ratio > 0)
      wasm.addTail(address, g.length, values[headLength], ratio, slope, skip - headLength, sums, out.length);
    copyOut(sums, out);
  },

  foldLogFactor(g, weights, skip, count) {
    const wasm = begin<Exports>();
    const { values, orders, ratio, ratioOrder, slope } = weights;
    const headLength = headLengthOf(weights);
    const source = [...copyLog(g), g.values.length];
    const out = allocate(count + MARGIN);
    const orderGap = allocate(count + MARGIN) - out;
    wasm.convolveLog(...source, ...copyLog(weights), headLength, skip, out, orderGap, count);
    if (ratio > 0) {
      const tail = [values[headLength], orders[headLength], ratio, ratioOrder, slope];
      wasm.addLogTail(...source, ...tail, skip - headLength, out, orderGap, count);
    }
    return { values: read(out, count), orders: read(out + orderGap, count) };
  },

  foldByFft(a, b, balance, size, skip, out) {
    const wasm = begin<Exports>();
    const { cosines, sines } = twiddlesFor(size);
    // The margin keeps the two parts from sharing cache sets.
    const real = allocate(size + MARGIN) / 8;
    const imaginary = allocate(size + MARGIN) / 8;
    const angles = [copyIn(cosines), copyIn(sines)];
    const memory = heap().fill(0, real, imaginary + size);
    memory.set(a, real);
    for (let i = 0; i < b.length; i++) memory[imaginary + i] = b[i] * balance;
    wasm.squareByFft(real * 8, imaginary * 8, size, ...angles);
    const scale = 1 / (2 * size * balance);
    for (let i = 0; i < out.length; i++) out[i] = memory[imaginary + skip + i] * scale;
  },
};
