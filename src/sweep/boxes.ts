// A run of a grid's rows, cut into boxes whose axes can be walked in any order.
import type { Parameter } from "./parameters.js";

/** For each axis, the first position and the count of its values. */
export type Box = Map<Parameter, { first: number; count: number }>;

/** Bounds the lists of offsets that a box's walk makes. */
const MOST_BOX_ROWS = 2 ** 20;

export function* boxesOf(axes: readonly Parameter[], start: number, end: number): Generator<Box> {
  for (let row = start; row < end; ) {
    const room = Math.min(end - row, MOST_BOX_ROWS);
    // The slowest axis that can take a whole step from here; the last one always can.
    const leading = axes.findIndex(({ stride }) => row % stride === 0 && stride <= room);
    const box: Box = new Map();
    let rows = 1;
    axes.forEach((axis, position) => {
      const first = Math.floor(row / axis.stride) % axis.values.length;
      const count = position < leading ? 1 : Math.min(axis.values.length - first, Math.floor(room / axis.stride));
      box.set(axis, { first, count });
      rows *= count;
    });
    yield box;
    row += rows;
  }
}

/** What each combination of these axes adds to a row's number. */
export function offsetsOf(box: Box, axes: readonly Parameter[]): number[] {
  let offsets = [0];
  for (const axis of axes) {
    const { first, count } = box.get(axis) as { first: number; count: number };
    const longer: number[] = [];
    for (const offset of offsets) for (let i = 0; i < count; i++) longer.push(offset + (first + i) * axis.stride);
    offsets = longer;
  }
  return offsets;
}
