// What a plan of curves costs. `npm run bench -- sweep-choice` shows these estimates beside the measured times.
import { LANES } from "../../kernels/shared/curve.js";
import type { CheckedSweep } from "../check-sweep.js";
import type { Mean } from "../closed-means.js";
import { sampleRows } from "../row-cost.js";
import type { Strategy } from "../sweep-strategy.js";
import { type AddedStation, type CurvePlan, type GridRanges, windowsOf } from "./curve-plan.js";
import { mostJobsAt, type StationVariant } from "./most-jobs.js";
import { headLengthOf, variantAt } from "./station-blocks.js";
import { combinationsIn, combinationsOf } from "./subgrids.js";

/** A curve's rows may take this many bytes, as several curves are alive at once. */
const MOST_CURVE_BYTES = 2 ** 26;

/** Nanoseconds, on WebAssembly. */
const COST = {
  /** A curve from the general solver: its set-up, a pool or table in it, and a power of replicas. */
  curve: 25_000,
  curveStation: 6000,
  power: 30_000,
  /** For each of its populations: the population itself, a station, and a term of a pool's or a table's head. */
  population: 25,
  station: 1,
  term: 0.3,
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

/** The mean work of one of a station's blocks in one window. */
interface BlockWork {
  stops: number;
  /** The steps of the whole tail, and of the head at each stop. */
  tail: number;
  head: number;
}

export function curveCosts(
  sweep: CheckedSweep,
  { stations }: GridRanges,
  means: readonly Mean[],
): (plan: CurvePlan) => Strategy["cost"] {
  const rows = sampleRows(sweep);
  const samples = stations.map(({ index, axes }) =>
    rows.slice(0, axes.length ? undefined : 1).map((row) => variantAt(sweep, index, row)),
  );
  return (plan) => costOf(sweep, plan, means, samples);
}

function costOf(
  sweep: CheckedSweep,
  plan: CurvePlan,
  means: readonly Mean[],
  samples: readonly StationVariant[][],
): Strategy["cost"] {
  const { added, baseAxes, populationAxes, populations, bound } = plan;
  const windows = windowsOf(plan);
  const carried = means.length + (means.some(({ kind }) => kind === "throughput") ? 0 : 1);
  const span = meanOf(windows, ({ populations: own }) => own[own.length - 1] - own[0] + 1);
  const works = added.map((station, level) => {
    const depth = added.slice(level + 1).reduce((jobs, { mostJobs }) => jobs + mostJobs, 0);
    const width = Math.min(bound.population + 1, span + depth);
    const stops = level === added.length - 1 ? populations.length / windows.length : width;
    return blockWorkOf(plan, station, samples[station.index], width, stops);
  });
  const longest = Math.max(bound.population, ...works.map(({ stops }) => LANES * stops));
  if (8 * carried * longest > MOST_CURVE_BYTES) return () => Infinity;

  const inBase = samples.filter((_, m) => !added.some(({ index }) => index === m));
  const queues = means.filter(({ station }) => station >= 0).length;
  const base = curveCost(inBase, bound.population, bound.population - windows[0].least, 1 + queues);
  const speedups = added.reduce((sum, station) => sum + speedupsCost(station, samples[station.index]), 0);
  const [fastest] = sweep.parameters.slice(-1 - populationAxes.length);
  const isInOrder = added.at(-1)?.axes.includes(fastest) && populationAxes.every(({ stride }) => stride === 1);

  return (longestRun) => {
    const run = Math.min(longestRun, sweep.length);
    const share = combinationsIn(run, populationAxes) / combinationsOf(populationAxes);
    const windowsInRun = Math.ceil(share * windows.length);
    const bases = combinationsIn(run, baseAxes);
    // A single base is kept from run to run, and so are the blocks that do not depend on the base.
    const once = run / sweep.length;
    let cost = speedups * once + base * (combinationsOf(baseAxes) === 1 ? once : bases);
    let curves = bases * windowsInRun;
    added.forEach(({ axes, followsBase }, level) => {
      const { stops, tail, head } = works[level];
      const isLast = level === added.length - 1;
      const variants = combinationsIn(run, axes);
      const blocks = Math.ceil(variants / LANES);
      const reported = isLast ? (share * populations.length) / windowsInRun : stops;
      const pass = COST.block + COST.step * (tail + reported * head) + COST.stop * reported;
      const built = followsBase ? bases * blocks : Math.ceil(combinationsOf(axes) / LANES) * once;
      cost += curves * (COST.call + blocks * (isLast ? means.length : carried) * pass);
      cost += built * (COST.newBlock + COST.newRow * head);
      curves *= variants;
    });
    return cost / run + means.length * (isInOrder ? COST.copy : COST.scatter);
  };
}

function blockWorkOf(
  { bound }: CurvePlan,
  station: AddedStation,
  samples: readonly StationVariant[],
  width: number,
  stops: number,
): BlockWork {
  const sampled = samples.map((variant) => ({ jobs: mostJobsAt(variant, bound), head: headLengthOf(variant) }));
  // A block runs as long as its slowest variant, and the head is as long as the longest. One block has the slowest of all.
  const blocks = Math.ceil(combinationsOf(station.axes) / LANES);
  const ofBlocks = (figureOf: (jobs: number, head: number) => number): number => {
    const slowest = figureOf(station.mostJobs, Math.max(...sampled.map(({ head }) => head)));
    return (slowest + (blocks - 1) * meanOf(sampled, ({ jobs, head }) => figureOf(jobs, head))) / blocks;
  };
  const tailOf = (jobs: number): number => Math.min(bound.population, width + jobs, stops * jobs);
  return {
    stops,
    tail: ofBlocks((jobs, head) => tailOf(Math.max(0, jobs - head))),
    head: ofBlocks((jobs, head) => Math.min(jobs, head)),
  };
}

/** One curve of these stations from the general solver, for its top `width` populations. */
function curveCost(
  stations: readonly (readonly StationVariant[])[],
  population: number,
  width: number,
  passes: number,
): number {
  // Each band of populations starts afresh, and the first is about this wide.
  const solved = Math.max(width, Math.min(population, 30 * Math.sqrt(population)));
  const costOfOne = (variant: StationVariant): number => {
    const { servers, replicas } = variant;
    if (servers === Infinity) return 0;
    const head = Math.min(population, (headLengthOf({ ...variant, replicas: 1 }) + 1) * replicas - 1);
    const setUp = (head ? COST.curveStation : 0) + (replicas > 1 ? COST.power : 0);
    return setUp + solved * passes * (COST.station + (head ? COST.term * (head + 16) : 0));
  };
  return stations.reduce((sum, samples) => sum + meanOf(samples, costOfOne), COST.curve + solved * COST.population);
}

/** Replicas need a curve of their own for each number of servers and of copies. */
function speedupsCost({ axes, mostJobs }: AddedStation, samples: readonly StationVariant[]): number {
  if (samples.every(({ replicas }) => replicas === 1)) return 0;
  const sizes = combinationsOf(axes.filter(({ field }) => field === "servers" || field === "replicas"));
  return sizes * curveCost([samples], mostJobs, mostJobs, 1);
}

function meanOf<Item>(items: readonly Item[], figureOf: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + figureOf(item), 0) / items.length;
}
