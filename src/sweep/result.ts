import { checkCost } from "../model/limits.js";
import { showCount } from "../model/wording.js";
import type { CheckedSweep } from "./check-sweep.js";
import type { SweepResult } from "./sweep-types.js";

export function checkResultFits({ length, outputs }: CheckedSweep): void {
  checkCost(
    { work: 0, bytes: 8 * length * outputs.length },
    `A result of ${showCount(length)} points`,
    'Stream it with sweepStream from "buzen/parallel", or write it to a file with the command buzen sweep.',
  );
}

export function sweepResultOf(sweep: CheckedSweep, columns: readonly Float64Array[], overloaded: number): SweepResult {
  return {
    length: sweep.length,
    axes: Object.fromEntries(sweep.parameters.map(({ name, values }) => [name, values])),
    columns: Object.fromEntries(sweep.outputs.map(({ name }, index) => [name, columns[index]])),
    warnings: sweepWarningsOf(sweep, overloaded),
  };
}

export function sweepWarningsOf({ network, length }: CheckedSweep, overloaded: number): string[] {
  if (!overloaded) return [...network.warnings];
  const count = `${showCount(overloaded)} of ${showCount(length)} points ${overloaded === 1 ? "is" : "are"}`;
  return [...network.warnings, `${count} overloaded: waits and queues there are Infinity.`];
}
