// The solver's figures for a simulated network, where it has any.
import { bind } from "../../api.js";
import { fastestKernels } from "../../kernels/wasm/index.js";
import { ModelError, OverloadError } from "../../model/error.js";
import type { Network } from "../../model/network.js";
import { hasEqualVisitTimes } from "../../model/requests.js";
import { isDelay } from "../../model/station.js";
import { solveNetwork } from "../../solve/solve.js";
import type { Method, Solution } from "../../solve/solve-types.js";
import type { Service } from "./run-settings.js";

export interface Analytic {
  solution: Solution | undefined;
  /** Of a request, a class or all. */
  percentilesOf(name?: string): { quantile(p: number): number; exact: boolean } | undefined;
  warnings: string[];
}

/** An overloaded network is refused, as it has no long-run figures. Any other refusal of the solver is only a warning. */
export function analyticOf(network: Network, method: Method): Analytic {
  try {
    const solution = bind(fastestKernels, solveNetwork)(network, method);
    return { solution, percentilesOf: () => undefined, warnings: solution.warnings };
  } catch (error) {
    if (!(error instanceof ModelError) || error instanceof OverloadError) throw error;
    const warning = `The solver has no figures to set beside these. ${error.message}`;
    return { solution: undefined, percentilesOf: () => undefined, warnings: [...network.warnings, warning] };
  }
}

/** Whether the means of a run with these services are those that the solver finds. */
export function meetsAssumptions(network: Network, services: readonly Service[]): boolean {
  return services.every(
    ({ distribution, discipline }, index) =>
      (distribution === "exponential" && hasEqualVisitTimes(network, index)) ||
      discipline === "ps" ||
      neverQueues(network, index),
  );
}

function neverQueues({ stations, classes }: Network, index: number): boolean {
  const station = stations[index];
  const visitors = classes.filter(({ demands }) => demands[index] > 0);
  const mostJobs = visitors.reduce((sum, { open, population }) => sum + (open ? Infinity : population), 0);
  return isDelay(station) || station.maxWaiting === 0 || station.servers >= mostJobs;
}
