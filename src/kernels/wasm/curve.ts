import type { CurveExtension } from "../curve.js";
import { DEMAND_BLOCK } from "../shared/curve.js";
import { copyIn } from "./copy.js";
import { allocate, begin, heap } from "./memory.js";

/** The unit of demands that are all 0. */
const LEAST_UNIT = 2 ** -500;

export function extendCurve(extension: CurveExtension, out: Float64Array): void {
  const { rows, ownQueue, stops, longestStretch, demands } = extension;
  const wasm = begin();
  const length = stops[stops.length - 1] + 1;
  const count = demands.length + (demands.length % 2);
  const stride = Math.ceil(count / DEMAND_BLOCK) * DEMAND_BLOCK;
  const outRows = rows.length + (ownQueue ? 1 : 0);
  const curve = allocate(rows.length * length);
  const stopList = copyIn(stops);
  const coefficients = allocate(longestStretch);
  const state = allocate((outRows + 2) * stride) / 8;
  const results = allocate(outRows * count * stops.length) / 8;

  const memory = heap();
  rows.forEach((row, index) => {
    memory.set(row.subarray(0, length), curve / 8 + index * length);
  });
  memory.fill(0, state, results).fill(1, state + stride, state + 2 * stride);
  for (let row = 0; row < outRows * count; row++) memory[results + row * stops.length] = 0;
  // Products of throughputs stay in range in units of the largest demand, and a power of two changes no digit.
  let unit = LEAST_UNIT;
  for (let d = 0; d < demands.length; d++) if (demands[d] > unit) unit = demands[d];
  unit = 2 ** Math.floor(Math.log2(unit));
  for (let d = 0; d < demands.length; d++) memory[state + d] = demands[d] / unit;

  const shape = [curve, length, rows.length, ownQueue, stopList, stops.length, longestStretch] as const;
  wasm.extendCurve(...shape, 8 * state, 8 * stride, count, unit, coefficients, 8 * results);
  const size = demands.length * stops.length;
  for (let row = 0, from = results; row < outRows; row++, from += count * stops.length) {
    out.set(memory.subarray(from, from + size), row * size);
  }
}
