import type { Kernels } from "../kernels/interface.js";
import type { Network } from "../model/network.js";
import type { ClassMeasures } from "../solve/measures.js";
import { sum, totalsOf } from "./totals.js";
import { withPopulation } from "./variants.js";

/** Q(N) − Q(N − 1) at each station: what the last job of one class adds to its queue. */
export function queueGrowth(kernels: Kernels, network: Network, now: readonly ClassMeasures[], c: number): number[] {
  const before = totalsOf(kernels, withPopulation(network, network.classes[c].population - 1, c)).queueLengths;
  return before.map((jobs, index) => sum(now.map(({ queueLengths }) => queueLengths[index])) - jobs);
}
