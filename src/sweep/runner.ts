// Chooses a strategy from the whole plan, so that a row's bits never depend on the run that it is computed in.
import type { Kernels } from "../kernels/interface.js";
import { batchStrategy } from "./batched-rows.js";
import type { CheckedSweep } from "./check-sweep.js";
import { wantedMeansOf } from "./closed-means.js";
import { estimatedRowCounter } from "./estimated-rows.js";
import { extremeParametersOf, hasExtremeModel, isExtremeRow } from "./extreme-values.js";
import { curveStrategies } from "./grids/curve-strategy.js";
import { latticeStrategies } from "./grids/lattice-strategy.js";
import { openStrategy } from "./open-columns.js";
import type { RowCounts } from "./result.js";
import { type RowSolver, rowSolver, rowStrategy } from "./single-rows.js";
import { type Run, type Strategy, TYPICAL_RUN } from "./sweep-strategy.js";

export interface SweptRows extends RowCounts {
  /** In the order of the outputs. */
  columns: Float64Array<ArrayBuffer>[];
}

/** Nanoseconds. A sweep that takes less would spend longer on planning to share its work than it could save. */
const LEAST_SHARED_COST = 60_000;

export function strategyFor(sweep: CheckedSweep): Strategy {
  const strategies = strategiesOf(sweep);
  let best = strategies.next().value as Strategy;
  if (sweep.kind === "points" || best.cost(TYPICAL_RUN) * sweep.length < LEAST_SHARED_COST) return best;
  for (const other of strategies) if (other.cost(TYPICAL_RUN) < best.cost(TYPICAL_RUN)) best = other;
  return best;
}

/** The strategies that can solve a sweep. The first takes each row by itself, and the others share work. */
export function* strategiesOf(sweep: CheckedSweep): Generator<Strategy> {
  if (!hasPlainMeans(sweep) || hasExtremeModel(sweep)) yield rowStrategy(sweep);
  else if (sweep.network.classes.some(({ open }) => open)) yield openStrategy(sweep) ?? rowStrategy(sweep);
  else {
    yield batchStrategy(sweep, wantedMeansOf(sweep)) ?? rowStrategy(sweep);
    // Workers see only their own part of a table of points, so its rows must not depend on one another.
    if (sweep.kind === "points" || extremeParametersOf(sweep).length) return;
    const sharing = sweep.network.classes.length === 1 ? curveStrategies : latticeStrategies;
    yield* sharing(sweep, wantedMeansOf(sweep, true));
  }
}

/** Returns the call that solves rows `start` up to, not including, `end`. */
export function sweepRunner(
  kernels: Kernels,
  sweep: CheckedSweep,
  strategy: Strategy = strategyFor(sweep),
): (start: number, end: number) => SweptRows {
  const solveRun = strategy.start(kernels);
  const extreme = extremeParametersOf(sweep);
  const countEstimated = strategy.name === "rows" ? undefined : estimatedRowCounter(sweep);
  let solveRow: RowSolver | undefined;
  const solveAlone = (run: Run, row: number): void => {
    solveRow ??= rowSolver(kernels, sweep);
    solveRow(run, row);
  };

  return (start, end) => {
    const columns = sweep.outputs.map(() => new Float64Array(end - start));
    const counts: RowCounts = { overloaded: 0, estimated: sweep.outputs.map(() => 0) };
    const whole: Run = { start, end, columns, counts };
    // The strategy takes each stretch of rows up to the next one with an extreme value.
    for (let first = start; first < end; ) {
      let stop = extreme.length ? first : end;
      while (stop < end && !isExtremeRow(extreme, stop)) stop++;
      const parts = columns.map((column) => column.subarray(first - start, stop - start));
      const unsolved = stop > first ? solveRun({ start: first, end: stop, columns: parts, counts }) : [];
      for (const row of unsolved) solveAlone(whole, row);
      if (stop < end) solveAlone(whole, stop);
      first = stop + 1;
    }
    if (countEstimated) counts.estimated.fill(countEstimated(start, end));
    return { columns, ...counts };
  };
}

/** Whether every output follows from the exact means of a product form. */
function hasPlainMeans({ swept, outputs, method }: CheckedSweep): boolean {
  return (
    method === "auto" &&
    !swept.regions.length &&
    swept.stations.every(({ maxWaiting }) => maxWaiting === Infinity) &&
    outputs.every(({ field }) => field !== "quantile")
  );
}
