import type { Kernels } from "../kernels/interface.js";
import { checkModel } from "../model/check.js";
import { ModelError } from "../model/error.js";
import type { Model } from "../model/model.js";
import { hasJobLimits, type Network } from "../model/network.js";
import { findMeans, methodOf } from "./methods.js";
import { checkStable } from "./open/overload.js";
import { solutionOf } from "./solution.js";
import type { Method, Solution, SolveOptions } from "./solve-types.js";

export function solve(kernels: Kernels, model: Model, options?: SolveOptions): Solution {
  return solveNetwork(kernels, checkModel(model), methodOf(options, "solve"));
}

export function solveNetwork(kernels: Kernels, network: Network, method: Method): Solution {
  if ((network.hasClasses || network.classes[0].open) && !hasJobLimits(network)) checkStable(network);
  const means = findMeans(kernels, network, method);
  if (means.slackRegions) checkStable(network);
  const overload = means.limits?.overload();
  if (overload) throw overload;
  const solution = solutionOf(network, means);
  checkInRange(solution.throughput + solution.responseTime);
  if (method !== "auto" && method !== solution.method && solution.method !== "formula" && !means.limits) {
    const warning = `The method "${method}" could not vouch for every digit of this model, so "${solution.method}" solved it.`;
    solution.warnings = [...solution.warnings, warning];
  }
  return solution;
}

/** Extreme units can push a figure past what a double holds, although every input fits. */
export function checkInRange(figure: number): void {
  if (!(figure < Infinity))
    throw new ModelError("The model's figures are too large for a double. Choose another unit of time.");
}
