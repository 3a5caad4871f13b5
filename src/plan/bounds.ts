// Asymptotic and balanced-job bounds, extended to pools, speedup tables and classes.

import type { Kernels } from "../kernels/interface.js";
import { checkModel } from "../model/check.js";
import type { Model } from "../model/model.js";
import type { Network, NetworkClass } from "../model/network.js";
import { hasTable, isSingleServer, speedupAt } from "../model/station.js";
import { checkInRange, solveNetwork } from "../solve/solve.js";
import type { Bounds, ClassBounds, Interval } from "./plan-types.js";
import { fullest, type Stretch, stretchOf } from "./rates.js";
import { isOpen, refuseMixed } from "./scope.js";
import { sum } from "./totals.js";

/** Every round gives a valid bound. Only right at the knee would more of them tighten it. */
const ROUNDS = 100;

type Figures = Pick<Bounds, "throughput" | "responseTime">;

/** One class's demands, summed up. */
interface Outline {
  population: number;
  thinkTime: number;
  /** The time at stations where no job can wait. */
  delay: number;
  /** The time at the other stations: with no other job there, and at the least. */
  alone: number;
  least: number;
  /** The most that one more job at those stations adds to it. */
  perJob: number;
  /** The shortest time between two completions. */
  pace: number;
}

export function bounds(kernels: Kernels, model: Model): Bounds {
  const network = checkModel(model);
  refuseMixed(network, "bounds");
  return isOpen(network) ? openBounds(kernels, network) : closedBounds(network);
}

/** The population at which the bottleneck would be full if no job ever waited; with classes, in the model's mix. */
export function kneeOf({ stations, classes }: Network): number | null {
  const population = sum(classes.map((jobs) => jobs.population));
  const loads = stations.map(() => 0);
  for (const jobs of classes) {
    const share = population ? jobs.population / population : 1 / classes.length;
    const cycle = jobs.thinkTime + sum(jobs.demands.map((demand, index) => demand / speedupAt(stations[index], 1)));
    jobs.demands.forEach((demand, index) => {
      if (demand) loads[index] += share * (demand / cycle);
    });
  }
  const knee = 1 / fullest(stations, loads).share;
  return knee < Infinity ? knee : null;
}

/** An open network's figures are a formula, which no bound could beat for speed. */
function openBounds(kernels: Kernels, network: Network): Bounds {
  const solution = solveNetwork(kernels, network, "auto");
  const exact = ({ throughput, responseTime }: { throughput: number; responseTime: number }): Figures => ({
    throughput: { lower: throughput, upper: throughput },
    responseTime: { lower: responseTime, upper: responseTime },
  });
  const classes = solution.classes?.map((jobs) => ({ name: jobs.name, ...exact(jobs) }));
  return { ...exact(solution), kneePopulation: null, ...(classes && { classes }) };
}

function closedBounds(network: Network): Bounds {
  const population = sum(network.classes.map((jobs) => jobs.population));
  const stretches = network.stations.map((station) => stretchOf(station, population));
  const outlines = network.classes.map((jobs) => outlineOf(network, jobs, stretches, population));
  const longest = longestQueueing(outlines);
  const each = outlines.map((outline, c): Figures => {
    if (!outline.population) return { throughput: { lower: 0, upper: 0 }, responseTime: { lower: 0, upper: 0 } };
    const waiting = outlines.length === 1 ? balancedWaiting(network, outline, longest[c]) : 0;
    return figuresOf(outline, outline.delay + outline.least + waiting, outline.delay + longest[c]);
  });
  const classes = each.map((figures, c): ClassBounds => ({ name: network.classes[c].name, ...figures }));
  return { ...totalOf(each), kneePopulation: kneeOf(network), ...(network.hasClasses && { classes }) };
}

function outlineOf({ stations }: Network, jobs: NetworkClass, stretches: Stretch[], population: number): Outline {
  const { thinkTime, demands } = jobs;
  const outline = { population: jobs.population, thinkTime, delay: 0, alone: 0, least: 0, perJob: 0, pace: 0 };
  demands.forEach((demand, index) => {
    const { alone, least, slope, peak } = stretches[index];
    outline.pace = Math.max(outline.pace, demand / peak);
    if (!hasTable(stations[index]) && stations[index].servers >= population) outline.delay += demand;
    else if (demand) {
      outline.alone += demand * alone;
      outline.least += demand * least;
      outline.perJob = Math.max(outline.perJob, demand * slope);
    }
  });
  return outline;
}

/**
 * Each class's longest time at stations that queue. At worst an arrival finds every other job that is in a queue
 * at its slowest station. Little's law bounds how many are, which bounds the time, and so on round.
 */
function longestQueueing(outlines: readonly Outline[]): number[] {
  let queued = outlines.map(() => 1);
  let times: number[] = [];
  for (let round = 0; round < ROUNDS; round++) {
    const all = sum(outlines.map(({ population }, c) => population * queued[c]));
    times = outlines.map(({ alone, perJob }, c) => alone + perJob * Math.max(0, all - queued[c]));
    queued = outlines.map(({ thinkTime, delay }, c) => times[c] && 1 / (1 + (thinkTime + delay) / times[c]));
  }
  return times;
}

/** The least waiting at single servers. Their queues rank as their demands do, so equal demands would wait least. */
function balancedWaiting({ stations, classes }: Network, outline: Outline, longest: number): number {
  if (outline.population === 1) return 0;
  const demands = classes[0].demands.filter((demand, index) => demand > 0 && isSingleServer(stations[index]));
  if (!demands.length) return 0;
  const total = sum(demands);
  const allSingle = total === outline.least && total === outline.alone;
  const cycle = outline.thinkTime + outline.delay + (allSingle ? total : longest);
  return (total / demands.length) * (outline.population - 1) * (total / cycle);
}

/** Adds the bottleneck's bound, and gives the throughputs by N = X(R + Z). */
function figuresOf({ population, thinkTime, pace }: Outline, shortest: number, longest: number): Figures {
  const lower = Math.min(longest, Math.max(shortest, population * pace - thinkTime));
  checkInRange(longest + population / (lower + thinkTime));
  return {
    throughput: { lower: population / (longest + thinkTime), upper: population / (lower + thinkTime) },
    responseTime: { lower, upper: longest },
  };
}

/** The total response time is the classes' mean, weighted by throughputs that are known only within their bounds. */
function totalOf(classes: readonly Figures[]): Figures {
  const active = classes.filter(({ throughput }) => throughput.upper > 0);
  if (active.length <= 1) return structuredClone(active[0] ?? classes[0]);
  const total = (side: keyof Interval): number => sum(active.map(({ throughput }) => throughput[side]));
  // A class has fewest jobs at the stations when it is fastest, and most when it is slowest.
  const fewest = sum(active.map(({ throughput, responseTime }) => throughput.upper * responseTime.lower));
  const most = sum(active.map(({ throughput, responseTime }) => throughput.lower * responseTime.upper));
  return {
    throughput: { lower: total("lower"), upper: total("upper") },
    responseTime: { lower: fewest / total("upper"), upper: most / total("lower") },
  };
}
