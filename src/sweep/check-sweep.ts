// Checks a sweep once, before any work.
import { checkModel, checkTakesTime } from "../model/check.js";
import { ModelError } from "../model/error.js";
import type { Model } from "../model/model.js";
import type { Network } from "../model/network.js";
import { findOutputs, type OutputField, type Path } from "../model/paths.js";
import { checkFields, isRecord } from "../model/rules.js";
import { show } from "../model/wording.js";
import { checkParameters, type Parameter, type SweepKind } from "./parameters.js";
import { copyOf, type Settings, setRow, settingsOf, valueAt } from "./settings.js";
import type { SweepPlan } from "./sweep-types.js";

export type Output = Path<OutputField>;

export interface CheckedSweep {
  network: Network;
  kind: SweepKind;
  length: number;
  parameters: Parameter[];
  settings: Settings;
  outputs: Output[];
}

const DEFAULT_OUTPUTS = ["throughput", "responseTime"];

export function checkSweep(model: Model, plan: SweepPlan): CheckedSweep {
  const network = checkModel(model);
  if (!isRecord(plan as unknown))
    throw new ModelError(`A sweep's plan must be an object with a grid or points, got ${show(plan)}.`);
  checkFields(plan, ["grid", "points", "outputs"], "The sweep's plan");
  if ((plan.grid === undefined) === (plan.points === undefined)) {
    throw new ModelError("A sweep's plan needs exactly one of grid (every combination) and points (row by row).");
  }
  const kind = plan.grid === undefined ? "points" : "grid";
  const outputs = checkOutputs(network, plan.outputs ?? DEFAULT_OUTPUTS);
  const { parameters, length } = checkParameters(network, kind, plan[kind]);
  const sweep: CheckedSweep = {
    network,
    kind,
    length,
    parameters,
    settings: settingsOf(model, network, parameters),
    outputs,
  };
  checkRowsTakeTime(sweep);
  return sweep;
}

/** The row of a grid in which jobs are the most and take the least time. */
export function quickestRowOf({ parameters }: CheckedSweep): number {
  return parameters.reduce((row, { field, values, stride, least, most }) => {
    const wantsMost = field === "population" || field === "serviceRate" || field === "servers";
    return row + stride * values.indexOf(wantsMost ? most : least);
  }, 0);
}

/** An error from one row, with the row and its values in front. */
export function inRow({ parameters }: CheckedSweep, row: number, error: unknown): unknown {
  if (!(error instanceof ModelError)) return error;
  const shown = parameters.slice(0, 8).map((parameter) => `${show(parameter.name)} = ${valueAt(parameter, row)}`);
  return new ModelError(
    `Row ${row + 1} (${shown.join(", ")}${parameters.length > shown.length ? ", …" : ""}): ${error.message}`,
  );
}

function checkOutputs(network: Network, names: unknown): Output[] {
  if (!Array.isArray(names) || !names.length) {
    throw new ModelError(`A sweep's outputs must be a list such as ["throughput"], got ${show(names)}.`);
  }
  return findOutputs(network, [...new Set(names)]);
}

function checkRowsTakeTime(sweep: CheckedSweep): void {
  const { parameters, kind, length, settings } = sweep;
  const network = copyOf(sweep.network);
  const check = (row: number): void => {
    setRow(network, settings, row);
    try {
      for (const jobs of network.classes) checkTakesTime(jobs);
    } catch (error) {
      throw inRow(sweep, row, error);
    }
  };
  // The model itself took time, unless it had no jobs.
  const mayFail = parameters.some(({ field, least, classIndex }) =>
    field === "population" ? network.classes[classIndex ?? 0].population === 0 : least === 0,
  );
  if (!mayFail) return;
  if (kind === "grid") check(quickestRowOf(sweep));
  else for (let row = 0; row < length; row++) check(row);
}
