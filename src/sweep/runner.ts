// Chooses a sweep's path from its whole plan, so that a row's bits never depend on the range that it is computed in.
import type { Kernels } from "../kernels/interface.js";
import { allocateColumns } from "./allocator.js";
import { batchSolver, fitsBatches, type RangeSolver } from "./batched-rows.js";
import type { CheckedSweep } from "./check-sweep.js";
import { gridSolver } from "./grid.js";
import { isOrdinary } from "./ordinary.js";
import { independentCost, sharedCost } from "./path-cost.js";
import { type Sharing, sharingOf } from "./sharing.js";
import { rowSolver } from "./single.js";

export interface SweptRows {
  /** In the order of the outputs. */
  columns: Float64Array<ArrayBuffer>[];
  /** How many rows have an overloaded open station. */
  overloaded: number;
}

/** Returns the call that solves rows `start` up to, not including, `end`. */
export function sweepRunner(kernels: Kernels, sweep: CheckedSweep): (start: number, end: number) => SweptRows {
  const solveRow = rowSolver(kernels, sweep);
  const { sharing } = pathOf(sweep);
  let solveRange: RangeSolver | undefined;
  if (sharing) solveRange = gridSolver(kernels, sweep, sharing);
  else if (fitsBatches(sweep) && isOrdinary(sweep)) solveRange = batchSolver(kernels, sweep, solveRow);

  return (start, end) => {
    const columns = allocateColumns(sweep.outputs.length, end - start);
    let overloaded = 0;
    if (solveRange) solveRange(start, end, columns);
    else for (let row = start; row < end; row++) if (solveRow(row, columns, row - start)) overloaded++;
    return { columns, overloaded };
  };
}

/** The cheaper path, and about how many nanoseconds a row takes on it. */
export function pathOf(sweep: CheckedSweep): { sharing: Sharing | undefined; cost: number } {
  const alone = independentCost(sweep);
  const sharing = isOrdinary(sweep) ? sharingOf(sweep) : undefined;
  const shared = sharing ? sharedCost(sweep, sharing) : Infinity;
  return shared < alone ? { sharing, cost: shared } : { sharing: undefined, cost: alone };
}
