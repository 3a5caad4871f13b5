import type { CurveExtension } from "../curve.js";
import { allocate, begin, copyIn, heap } from "./memory.js";

interface Exports {
  extendCurve(...addressesAndSizes: number[]): void;
}

/** The kernel takes demands this many at a time. */
const BLOCK = 4;

export function extendCurve(
  { rows, ownQueue, stops, longestStretch, demands }: CurveExtension,
  out: Float64Array,
): void {
  const wasm = begin<Exports>();
  const length = stops[stops.length - 1] + 1;
  const padded = Math.ceil(demands.length / BLOCK) * BLOCK;
  const outRows = rows.length + (ownQueue ? 1 : 0);
  const curve = allocate(rows.length * length);
  const stopList = copyIn(stops);
  const demandList = allocate(padded);
  const results = allocate(outRows * padded * stops.length);
  const state = allocate((outRows + 2) * padded);

  const memory = heap();
  rows.forEach((row, index) => {
    memory.set(row.subarray(0, length), curve / 8 + index * length);
  });
  memory.fill(0, demandList / 8, demandList / 8 + padded).set(demands, demandList / 8);
  wasm.extendCurve(
    curve,
    length,
    rows.length,
    +ownQueue,
    stopList,
    stops.length,
    longestStretch,
    demandList,
    padded,
    results,
    state,
  );
  const size = demands.length * stops.length;
  for (let row = 0, from = results / 8; row < outRows; row++, from += padded * stops.length) {
    out.set(memory.subarray(from, from + size), row * size);
  }
}
