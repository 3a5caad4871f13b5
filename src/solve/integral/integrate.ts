// A coefficient of a generating function, by passes of rising fineness until one is shown to be right.
import type { Kernels } from "../../kernels/interface.js";
import { logFactorial, logPoisson } from "../../numerics/poisson.js";
import { filled, type GeneratingFunction, type Moments, poleOf, rescale } from "./generating-function.js";
import type { Fineness } from "./inner-integral.js";
import { type Job, logOfIntegrand, type Pass, runPass } from "./pass.js";
import { findSaddle, type Integrand, type Point, pointAt } from "./saddle.js";
import { type Strategy, strategiesFor } from "./strategy.js";

/** The first pass aims at e to minus this power, 1e-10, and each later one at a tenth of the one before. */
const FIRST_DEPTH = 23;
const DEPTH_STEP = 2.3;
/** Every figure must agree this well with the pass before, which is far less accurate itself. */
const AGREEMENT = 4e-10;
/** The share of a class's jobs that may go missing. It can run well below the figures' error, so the limit is tighter. */
const MOST_LOST = 2e-11;
/** The same for the defects of the integrals over poles, which run at about ten times the figures' error. */
const MOST_DEFECT = 3e-10;
/** With more cancellation than this, rounding alone could spoil the figures. */
const MOST_CANCELLATION = 1e5;
const MOST_PASSES = 7;
const MOST_STRATEGIES = 3;
const MOST_NODES = 160;
/** Two passes, the second of them finer. */
const PASSES_WORK = 3;

/** A generating function in the units that put its saddle at z = 1. */
export interface Centred {
  integrand: Integrand;
  saddle: Point;
  /** The saddle in the first units. */
  scales: number[];
  /** ln of the function over z^N there, without its poles. */
  logScale: number;
}

export function centre(whole: GeneratingFunction): Centred | undefined {
  const { populations, thinkTimes, factors } = whole;
  // As if no job ever waited, though a table may make a lone job slower or faster than its demand says.
  const guesses = populations.map(
    (population, r) =>
      population / factors.reduce((time, { demands, copies }) => time + copies * demands[r], thinkTimes[r]),
  );
  const rough = withPoles(rescale(whole, guesses));
  const found = findSaddle(
    rough,
    filled(populations.length),
    rough.poles.map(({ order }) => order),
  );
  if (!found) return undefined;
  const scales = guesses.map((guess, r) => guess * found.rates[r]);
  const integrand = withPoles(rescale(whole, scales));
  const saddle = pointAt(integrand, filled(populations.length), found.stretches);
  let logScale = 0;
  for (let r = 0; r < scales.length; r++) logScale += integrand.thinkTimes[r] - populations[r] * Math.log(scales[r]);
  for (let f = 0; f < factors.length; f++) logScale += factors[f].copies * saddle.terms[f].log;
  return { integrand, saddle, scales, logScale };
}

/** Chernoff's bound: the function over z^N is at least its coefficient, and within a modest factor of it at the saddle. */
export function logBoundOf({ integrand, saddle, logScale }: Centred): number {
  return logScale + logOfIntegrand(integrand, saddle, saddle);
}

function withPoles({ populations, thinkTimes, factors }: GeneratingFunction): Integrand {
  return { populations, thinkTimes, factors, poles: factors.map(poleOf).filter((pole) => pole !== undefined) };
}

/** Undefined where no result passes the checks within the budget, which it draws on. */
export function integrate(kernels: Kernels, centred: Centred, budget: Job["budget"]): Moments | undefined {
  const { integrand, saddle, scales } = centred;
  const { populations } = integrand;
  const fineness = { depth: FIRST_DEPTH, steps: 0, classDepths: filled(populations.length) };
  const rules = populations.map(() => []);
  for (const strategy of strategiesFor(integrand, saddle, fineness).slice(0, MOST_STRATEGIES)) {
    if (strategy.work * PASSES_WORK > budget.work) break;
    const job: Job = {
      kernels,
      integrand: strategy.integrand,
      saddle: strategy.saddle,
      poles: strategy.poles,
      planners: strategy.planners,
      rules,
      budget,
    };
    const pass = refine(job, strategy, fineness);
    if (!pass) continue;
    let logG = centred.logScale + pass.logG;
    for (const population of populations) logG += logPoisson(population, population);
    // The integrals over poles leave out a 1 / (order − 1)! for each, and an (order − 1)! for a merger that stays.
    const orders = job.integrand.poles.slice(0, job.poles).map(({ order }) => order);
    for (const order of orders) logG -= logFactorial(order - 1);
    if (job.poles > strategy.sizes.length) logG += logFactorial(orders.reduce((sum, order) => sum + order, -1));
    const unscaled = (row: number[]): number[] => row.map((mean, r) => (r < scales.length ? mean * scales[r] : mean));
    return {
      logG,
      throughputs: unscaled(pass.throughputs),
      queues: pass.queues.map(unscaled),
      busy: pass.busy.map(unscaled),
    };
  }
  return undefined;
}

function refine(job: Job, { sizes }: Strategy, fineness: Fineness): Pass | undefined {
  let before: Pass | undefined;
  for (let steps = 1; steps <= MOST_PASSES; steps++) {
    const pass = runPass(job, sizes, fineness, steps <= 2 ? 0.9 : 2 ** (2 - steps));
    const lost = pass && lostShares(job.integrand, pass);
    if (!pass || !lost || !(pass.cancellation < MOST_CANCELLATION)) return undefined;
    const isSound =
      lost.every((share) => share <= MOST_LOST) && pass.levelErrors.every((error) => error <= MOST_DEFECT);
    if (isSound && before && differenceOf(pass, before) <= AGREEMENT) return pass;

    // Errors fall about geometrically with the nodes, which tells how many more are needed.
    sizes = sizes.map((size, level) => {
      const needed = Math.log(MOST_DEFECT) / Math.log(Math.min(0.1, pass.levelErrors[level]));
      return Math.max(size + 1 + (size >> 3), Math.ceil(size * Math.min(2.5, 1.1 * needed)));
    });
    if (sizes.some((size) => size > MOST_NODES)) return undefined;
    fineness = {
      depth: fineness.depth + DEPTH_STEP,
      steps,
      classDepths: fineness.classDepths.map(
        (depth, r) => depth + Math.max(0, Math.min(12, Math.log(lost[r] / MOST_LOST) - DEPTH_STEP)),
      ),
    };
    before = pass;
  }
  return undefined;
}

/** A class's jobs think or are at a station. Nothing in the integral over classes makes these add up to its population. */
function lostShares({ populations, thinkTimes, factors }: Integrand, { throughputs, queues }: Pass): number[] {
  return populations.map((population, r) => {
    let jobs = throughputs[r] * thinkTimes[r];
    for (let f = 0; f < factors.length; f++) jobs += factors[f].demands[r] * queues[f][r];
    return Math.abs(jobs / population - 1);
  });
}

/** The largest relative difference in any figure, and NaN if one is no number. */
function differenceOf(a: Pass, b: Pass): number {
  let largest = Math.abs(a.logG - b.logG) / 100;
  const compare = (row: number[], other: number[]): void => {
    for (let r = 0; r < row.length; r++)
      if (row[r] !== other[r]) largest = Math.max(largest, Math.abs(row[r] / other[r] - 1));
  };
  compare(a.throughputs, b.throughputs);
  for (let f = 0; f < a.queues.length; f++) {
    compare(a.queues[f], b.queues[f]);
    compare(a.busy[f], b.busy[f]);
  }
  return largest;
}
