/** Each axis's value in the grid's rows from `start` up to `end`. The last axis runs fastest. */
export function expandGrid(axes: readonly Float64Array[], start: number, end: number): Float64Array[] {
  const columns: Float64Array[] = [];
  // The number of rows for which the axis keeps one value.
  let run = 1;
  for (let axis = axes.length - 1; axis >= 0; axis--) {
    const values = axes[axis];
    const column = new Float64Array(end - start);
    let left = run - (start % run);
    let index = ((start - (start % run)) / run) % values.length;
    for (let row = 0; row < column.length; row++) {
      column[row] = values[index];
      if (--left > 0) continue;
      left = run;
      if (++index === values.length) index = 0;
    }
    columns.unshift(column);
    run *= values.length;
  }
  return columns;
}
