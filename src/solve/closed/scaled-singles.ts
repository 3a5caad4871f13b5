// Single servers in the scaled domain. They go in groups, the idlest first, so that each keeps its window short.
import type { Kernels } from "../../kernels/interface.js";
import { borrow } from "../../kernels/workspace.js";
import { jobsBoundOf } from "./chernoff.js";
import { lastOf, type Series, trimmed, valueAt } from "./weight-series.js";

/** Between groups the window is moved and the series is rescaled, which it must be before it can overflow. */
const GROUP_SIZE = 96;
const GROUP_GROWTH = 1e150;

export interface Group {
  utilizations: number[];
  /** The chance that all are idle, which makes their weights a distribution. */
  idle: number;
}

/** `utilizations` ascend. */
export function groupsOf(utilizations: readonly number[]): Group[] {
  const groups: Group[] = [];
  let group: Group | undefined;
  for (const utilization of utilizations) {
    if (!group || group.utilizations.length === GROUP_SIZE || group.idle * GROUP_GROWTH < 1) {
      group = { utilizations: [], idle: 1 };
      groups.push(group);
    }
    group.utilizations.push(utilization);
    group.idle *= 1 - utilization;
  }
  return groups;
}

export function foldGroup(
  kernels: Kernels,
  series: Series,
  { utilizations, idle }: Group,
  population: number,
  floor: number,
): Series {
  const last = Math.min(population, lastOf(series) + jobsBoundOf(utilizations, 0, 1, floor));
  const values = borrow(Math.max(0, last - series.start + 1));
  values.set(series.values.subarray(0, values.length));
  kernels.foldSingles(values, utilizations);
  for (let i = 0; i < values.length; i++) values[i] *= idle;
  return trimmed(series.start, values, floor);
}

/** Q = Σ x^k·G(N − k)/G(N) over k ≥ 1, as far as x^k is above `floor`. */
export function queuesOfGroup(
  kernels: Kernels,
  total: Series,
  { utilizations }: Group,
  jobs: number,
  floor: number,
): number[] {
  const end = Math.max(0, jobs - total.start);
  const terms = Math.ceil(Math.log(floor) / Math.log(utilizations[utilizations.length - 1])) + 1;
  const sums = kernels.queueSums(total.values.subarray(Math.max(0, end - terms), end), utilizations);
  return utilizations.map((utilization, m) => utilization * (sums[m] / valueAt(total, jobs)));
}
