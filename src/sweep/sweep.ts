import type { SweepKernels } from "../kernels/interface.js";
import type { Model } from "../model/types.js";
import { checkSweep } from "./check.js";
import { checkResultFits, sweepResultOf } from "./result.js";
import { sweepRunner } from "./run.js";
import type { SweepPlan, SweepResult } from "./types.js";

export function sweep(kernels: SweepKernels, model: Model, plan: SweepPlan): SweepResult {
  const checked = checkSweep(model, plan);
  checkResultFits(checked);
  const { columns, overloaded } = sweepRunner(kernels, checked)(0, checked.length);
  return sweepResultOf(checked, columns, overloaded);
}
