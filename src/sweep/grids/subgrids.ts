// A run of a grid's rows, cut into smaller grids whose axes can be walked in any order.
import type { Parameter } from "../parameters.js";

/** For each axis, the first position and the count of its values. */
export type Subgrid = Map<Parameter, { first: number; count: number }>;

export function* subgridsOf(axes: readonly Parameter[], start: number, end: number): Generator<Subgrid> {
  for (let row = start; row < end; ) {
    const room = end - row;
    // The slowest axis that can take a whole step from here; the last one always can.
    const leading = axes.findIndex(({ stride }) => row % stride === 0 && stride <= room);
    const subgrid: Subgrid = new Map();
    let rows = 1;
    axes.forEach((axis, position) => {
      const first = Math.floor(row / axis.stride) % axis.values.length;
      const count = position < leading ? 1 : Math.min(axis.values.length - first, Math.floor(room / axis.stride));
      subgrid.set(axis, { first, count });
      rows *= count;
    });
    yield subgrid;
    row += rows;
  }
}

/** A row's number is the sum of position × stride over the axes. These are its parts from some axes, ascending. */
export function offsetsOf(
  axes: readonly Parameter[],
  subgrid?: Subgrid,
  strides: readonly number[] = axes.map(({ stride }) => stride),
): number[] {
  let offsets = [0];
  axes.forEach((axis, position) => {
    const { first, count } = subgrid?.get(axis) ?? { first: 0, count: axis.values.length };
    const longer: number[] = [];
    for (const offset of offsets) for (let i = 0; i < count; i++) longer.push(offset + (first + i) * strides[position]);
    offsets = longer;
  });
  return offsets;
}

export function combinationsOf(axes: readonly Parameter[]): number {
  return axes.reduce((count, { values }) => count * values.length, 1);
}

/** About how many combinations of these axes a run of rows holds. */
export function combinationsIn(runLength: number, axes: readonly Parameter[]): number {
  return axes.reduce(
    (count, { values, stride }) => count * Math.max(1, Math.min(values.length, runLength / stride)),
    1,
  );
}
