// Rows solved one at a time: any model, and the rows that the faster paths hand back.
import type { Kernels } from "../kernels/interface.js";
import { checkDemand } from "../model/service.js";
import { findMeans } from "../solve/methods.js";
import { solutionOf } from "../solve/solution.js";
import { checkInRange } from "../solve/solve.js";
import type { Solution } from "../solve/solve-types.js";
import { type CheckedSweep, inRow, type Output } from "./check-sweep.js";
import { copyOf, setRow } from "./settings.js";

/** Writes a row's outputs at `index` of the columns, and tells whether it was overloaded. */
export type RowSolver = (row: number, columns: readonly Float64Array[], index: number) => boolean;

export function rowSolver(kernels: Kernels, sweep: CheckedSweep): RowSolver {
  const { settings, outputs } = sweep;
  const network = copyOf(sweep.network);
  return (row, columns, index) => {
    setRow(network, settings, row);
    try {
      for (const { classIndex, stationIndex } of settings.services) {
        checkDemand(network.stations[stationIndex], network.classes[classIndex].demands[stationIndex]);
      }
      const solution = solutionOf(network, findMeans(kernels, network, "auto"));
      const overloaded = solution.stations.some(({ queueLength }) => queueLength === Infinity);
      if (!overloaded) checkInRange(solution.throughput + solution.responseTime);
      for (let column = 0; column < outputs.length; column++)
        columns[column][index] = figureIn(solution, outputs[column]);
      return overloaded;
    } catch (error) {
      throw inRow(sweep, row, error);
    }
  };
}

function figureIn(solution: Solution, { field, classIndex, stationIndex }: Output): number {
  const whole = (classIndex !== undefined && solution.classes?.[classIndex]) || solution;
  const owner: Partial<Record<Output["field"], number>> =
    stationIndex === undefined ? whole : whole.stations[stationIndex];
  return owner[field] as number;
}
