import type { Kernels } from "../kernels/interface.js";
import type { Model } from "../model/model.js";
import { checkSweep } from "./check-sweep.js";
import { checkResultFits, sweepResultOf } from "./result.js";
import { sweepRunner } from "./runner.js";
import type { SweepPlan, SweepResult } from "./sweep-types.js";

export function sweep(kernels: Kernels, model: Model, plan: SweepPlan): SweepResult {
  const checked = checkSweep(model, plan);
  checkResultFits(checked);
  const { columns, ...counts } = sweepRunner(kernels, checked)(0, checked.length);
  return sweepResultOf(checked, columns, counts);
}
