// Chooses which stations of a grid are added to its base, and in which order, by their estimated cost.
import { LANES } from "../../kernels/shared/curve.js";
import { hasTable } from "../../model/station.js";
import type { CheckedSweep } from "../check-sweep.js";
import type { Mean, WantedMeans } from "../closed-means.js";
import { axesOf } from "../formula.js";
import { sampleRows } from "../row-cost.js";
import { type Strategy, TYPICAL_RUN } from "../strategy.js";
import { type CurvePlan, curvePlanOf, gridRangesOf, type StationRange, windowsOf } from "./curve-plan.js";
import { curveSolver } from "./curve-walk.js";
import { mostJobsAt } from "./most-jobs.js";
import { headLengthOf, variantAt } from "./station-blocks.js";
import { combinationsIn, combinationsOf } from "./subgrids.js";

/** The search keeps this many orders of each length. It misses none for up to three varied stations. */
const KEPT_ORDERS = 6;
/** A curve's rows may take this many bytes, as several curves are alive at once. */
const MOST_CURVE_BYTES = 2 ** 26;

/** Nanoseconds, on WebAssembly. */
const COST = {
  /** A base's curve: its set-up, then for each population a station, and a term of a pool's or a table's head. */
  base: 25_000,
  basePopulation: 25,
  baseStation: 1,
  baseTerm: 0.3,
  /** A kernel call, then for each block and mean its start, a step and a reported stop. */
  call: 1200,
  block: 60,
  step: 2.4,
  stop: 7,
  /** Building a block, and each of its rows. */
  newBlock: 2000,
  newRow: 25,
  /** Putting a figure in its place, in and out of the order of the rows. */
  copy: 1,
  scatter: 3,
};

/** A strategy for each order of stations that is worth a look. */
export function curveStrategies(sweep: CheckedSweep, wanted: WantedMeans): Strategy[] {
  const ranges = gridRangesOf(sweep);
  if (!ranges) return [];
  // Adding a station gives no logG, and replicas of a table are no one table that is quick to find.
  const candidates = ranges.stations.filter(
    ({ axes, index, slowest }) =>
      combinationsOf(axes) > 1 && !(hasTable(slowest.station) && sweep.swept.stations[index].replicas !== 1),
  );
  const mayAdd = !wanted.means.some(({ kind }) => kind === "logG");

  const strategyOf = (order: StationRange[]): { order: StationRange[]; strategy: Strategy; cost: number }[] => {
    const plan = curvePlanOf(sweep, ranges, order);
    if (!plan) return [];
    const cost = costOf(sweep, plan, wanted.means);
    const start: Strategy["start"] = (kernels) => wanted.deriveOutputs(curveSolver(kernels, sweep, plan, wanted.means));
    const added = order.map(({ index }) => sweep.network.stations[index].name);
    return [{ order, strategy: { name: "curves", added, cost, start }, cost: cost(TYPICAL_RUN) }];
  };
  // Orders grow at the front, as the station that is added last counts most.
  const found = strategyOf([]);
  for (let orders = mayAdd ? found : []; orders.length; found.push(...orders)) {
    orders = orders
      .flatMap(({ order }) => candidates.filter((next) => !order.includes(next)).map((next) => [next, ...order]))
      .flatMap(strategyOf)
      .sort((a, b) => a.cost - b.cost)
      .slice(0, KEPT_ORDERS);
  }
  return found.filter(({ cost }) => cost < Infinity).map(({ strategy }) => strategy);
}

function costOf(sweep: CheckedSweep, plan: CurvePlan, means: readonly Mean[]): Strategy["cost"] {
  const { added, baseAxes, populationAxes, populations, bound } = plan;
  const windows = windowsOf(plan);
  const rows = means.length + (means.some(({ kind }) => kind === "throughput") ? 0 : 1);
  const span =
    windows.reduce((sum, { populations: own }) => sum + own[own.length - 1] - own[0] + 1, 0) / windows.length;
  const stopsPerWindow = populations.length / windows.length;
  const base = baseCostOf(sweep, plan, means, bound.population - windows[0].least);

  // What each station's blocks cost in one window, from a few of its variants.
  let depth = added.reduce((jobs, { mostJobs }) => jobs + mostJobs, 0);
  let widest = bound.population;
  const levels = added.map((station, level) => {
    depth -= station.mostJobs;
    const isLast = level === added.length - 1;
    const width = Math.min(bound.population + 1, span + depth);
    const stops = isLast ? stopsPerWindow : width;
    widest = Math.max(widest, LANES * stops);
    const samples = sampleRows(sweep).map((row) => variantAt(sweep, station.index, row));
    let [tail, head] = [0, 0];
    for (const variant of samples) {
      const mostJobs = mostJobsAt(variant, bound);
      const headLength = Math.min(mostJobs, headLengthOf(variant));
      tail +=
        Math.min(bound.population, width + mostJobs - headLength, stops * (mostJobs - headLength)) / samples.length;
      head += headLength / samples.length;
    }
    // A block takes as long as its slowest variant, which with few blocks is the slowest of all.
    if (combinationsOf(station.axes) <= LANES) tail = Math.max(tail, station.mostJobs - head);
    return { station, isLast, stops, tail, head, rows: isLast ? means.length : rows };
  });
  if (8 * rows * widest > MOST_CURVE_BYTES) return () => Infinity;

  return (longestRun) => {
    const run = Math.min(longestRun, sweep.length);
    const share = combinationsIn(run, populationAxes) / combinationsOf(populationAxes);
    const bases = combinationsIn(run, baseAxes);
    // A single base is kept from run to run, and so are the blocks that do not depend on the base.
    const once = run / sweep.length;
    let cost = base * (combinationsOf(baseAxes) === 1 ? once : bases);
    const windowsInRun = Math.ceil(share * windows.length);
    let curves = bases * windowsInRun;
    for (const { station, isLast, stops, tail, head, rows } of levels) {
      const variants = combinationsIn(run, station.axes);
      const blocks = Math.ceil(variants / LANES);
      const reported = isLast ? (share * populations.length) / windowsInRun : stops;
      const pass = COST.block + COST.step * (tail + reported * head) + COST.stop * reported;
      cost += curves * (COST.call + blocks * rows * pass);
      const followsBase = axesOf(sweep.swept.classes[0].demands[station.index]).some((axis) => baseAxes.includes(axis));
      const built = followsBase ? bases * blocks : Math.ceil(combinationsOf(station.axes) / LANES) * once;
      cost += built * (COST.newBlock + COST.newRow * head);
      curves *= variants;
    }
    const fastest = sweep.parameters.slice(-1 - populationAxes.length);
    const isInOrder = added.at(-1)?.axes.includes(fastest[0]) && populationAxes.every(({ stride }) => stride === 1);
    return cost / run + means.length * (isInOrder ? COST.copy : COST.scatter);
  };
}

/** Nanoseconds for one curve of the base, over `width` populations. */
function baseCostOf(sweep: CheckedSweep, plan: CurvePlan, means: readonly Mean[], width: number): number {
  const { population } = plan.bound;
  const [row] = sampleRows(sweep);
  let perPopulation = 0;
  for (const { index, slowest } of plan.stations) {
    if (slowest.servers === Infinity || plan.added.some((station) => station.index === index)) continue;
    const variant = variantAt(sweep, index, row);
    const head = Math.min(population, (headLengthOf({ ...variant, replicas: 1 }) + 1) * variant.replicas - 1);
    perPopulation += COST.baseStation + (head ? COST.baseTerm * (head + 16) : 0);
  }
  const passes = 1 + means.filter(({ station }) => station >= 0).length;
  return (
    COST.base +
    Math.max(width, Math.min(population, 30 * Math.sqrt(population))) * (COST.basePopulation + passes * perPopulation)
  );
}
