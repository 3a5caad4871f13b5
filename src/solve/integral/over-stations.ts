// The same integral with one axis for each station, after McKenna and Mitra, for classes that outnumber the stations.
// A station's factor is the mean of e^(v·(w − 1)) under some weight in v. For each v it is a delay with v jobs, and
// G of delays alone is Π time[r]^N[r] / N[r]!. A single server's v has a gamma distribution; a pool's weight has both signs.
import { complexGaussRule, type Recurrence } from "../../numerics/gauss.js";
import { tiltRule } from "./class-rules.js";
import { filled } from "./generating-function.js";
import { type Axis, countPoints, gridsOf } from "./grids.js";
import {
  type Context,
  type Fineness,
  type InnerSums,
  type LocalFactor,
  localFactorsAt,
  type Planner,
  spreadOf,
} from "./inner-integral.js";
import type { Point } from "./saddle.js";
import { powerFactor } from "./station-readings.js";
import { pointWork } from "./work.js";

/** Rules that are built from moments lose digits past this size. */
const MOST_NODES = 12;
/** Building one station's rules, in multiply-adds. */
const AXIS_WORK = 25_000;
/** A weight this narrow, in standard deviations of the integrand, is a single point. */
const NARROWEST = 1e-15;

export const planOverStations: Planner = (integrand, saddle, fineness) => {
  const { populations } = integrand;
  const locals = localFactorsAt(integrand, saddle);
  if (locals.some(({ factor }) => factor.readsBusy)) return undefined;
  const varying = locals.filter(({ terms, steepness }) => steepness > 0 || terms.mean > 0);
  const axes: Axis[] = [];
  for (const local of varying) {
    const axis = stationAxis(local, spreadOf(local, populations), fineness);
    if (!axis) return undefined;
    axes.push(axis);
  }
  let work = 0;
  for (const population of populations) work += pointWork(axes.length, 2, population);
  return {
    work: countPoints(axes, fineness.depth) * work + axes.length * AXIS_WORK,
    run: (context) => sum(context, populations, saddle, locals, varying, axes, fineness.depth),
  };
};

function meanOf({ factor, terms, steepness }: LocalFactor): number {
  return factor.copies * (terms.mean + steepness);
}

/** The axis is δ = v − mean. Along it the integrand is about exp(−(spread·δ)² / 2), which gives each rule's error. */
function stationAxis(local: LocalFactor, spread: number, { depth, steps }: Fineness): Axis | undefined {
  const tolerance = Math.exp(-depth);
  const [sizes, depths] = [[1], [0]];
  let recurrence: Recurrence = { centres: [], products: [] };
  let error = 1;
  for (let n = 1, stepsLeft = steps; ; n++) {
    if (n >= recurrence.centres.length) recurrence = recurrenceOfMoments(momentsOf(local, 2 * n + 8));
    const decay = (Math.abs(recurrence.products[n]) * spread * spread) / (2 * n);
    error *= decay;
    // The station's own queue is a higher moment, and a short one needs its digits too.
    const queueError = error * n * (2 + 2 / meanOf(local));
    if (!(queueError > NARROWEST) || ((queueError <= tolerance || stepsLeft < steps) && stepsLeft-- === 0)) break;
    if (n === MOST_NODES) return undefined;
    sizes.push(n + 1);
    depths.push(-Math.log(queueError));
  }
  return {
    sizes,
    depths,
    ruleOf: (size) =>
      stationRule(
        recurrence,
        size,
        local.shares.reduce((sum, share) => sum + share),
      ),
  };
}

/** E[δ^k] for k below `count`: the derivatives at w = 1 of factor(w)·e^(−mean·(w − 1)), by way of its logarithm. */
function momentsOf({ factor, terms, steepness }: LocalFactor, count: number): number[] {
  const { shares, lowest } = terms;
  const series = filled(count);
  for (let j = 0; j < shares.length; j++) {
    for (let k = 0, term = shares[j]; k < count && k <= j; term *= (j - k) / ++k) series[k] += term;
  }
  // slopes[k] is k times the k-th Taylor coefficient of a logarithm.
  const slopes = filled(count);
  for (let k = 1; k < count; k++) {
    slopes[k] = k * series[k];
    for (let j = 1; j < k; j++) slopes[k] -= slopes[j] * series[k - j];
  }
  const moments = filled(count);
  moments[0] = 1;
  for (let k = 2, pole = steepness; k < count; k++) {
    pole *= steepness;
    slopes[k] = factor.copies * (slopes[k] + pole + (k % 2 ? lowest : -lowest));
    for (let j = 2; j <= k; j++) moments[k] += (slopes[j] * moments[k - j]) / k;
  }
  for (let k = 2, factorial = 1; k < count; k++) moments[k] *= factorial *= k;
  return moments;
}

/** Chebyshev's algorithm. row[j] is the mean of δ^j times the k-th orthogonal polynomial. */
function recurrenceOfMoments(moments: number[]): Recurrence {
  const recurrence: Recurrence = { centres: [0], products: [0] };
  let [before, row] = [filled(moments.length), moments];
  for (let k = 1; 2 * k + 1 < moments.length; k++) {
    for (let j = k; j + k < moments.length; j++) {
      before[j] = row[j + 1] - recurrence.centres[k - 1] * row[j] - recurrence.products[k - 1] * before[j];
    }
    [before, row] = [row, before];
    recurrence.centres.push(row[k + 1] / row[k] - before[k] / before[k - 1]);
    recurrence.products.push(row[k] / before[k - 1]);
  }
  return recurrence;
}

/** Found in a unit in which the nodes are about 1, with the integrand's factor e^(−closedShare·δ) in the weights. */
function stationRule({ centres, products }: Recurrence, size: number, closedShare: number): number[] | undefined {
  if (size === 1) return [0, 0, 1, 0];
  let unit = 0;
  for (let k = 1; k < size; k++) unit = Math.max(unit, Math.abs(centres[k]), Math.sqrt(Math.abs(products[k])));
  const scaled = {
    centres: centres.slice(0, size).map((centre) => centre / unit),
    products: products.slice(0, size).map((product) => product / unit / unit),
  };
  const rule = complexGaussRule(
    scaled,
    scaled.centres.map((centre, k) => centre + 0.3 * Math.cos(2.4 * k + 0.7)),
    scaled.centres.map((_, k) => 0.3 * Math.sin(2.4 * k + 0.7)),
  );
  for (let at = 0; rule && at < rule.length; at += 4) {
    rule[at] *= unit;
    rule[at + 1] *= unit;
  }
  return rule && tiltRule(rule, -closedShare);
}

function sum(
  { kernels, without }: Context,
  populations: readonly number[],
  centre: Point,
  locals: readonly LocalFactor[],
  varying: readonly LocalFactor[],
  axes: readonly Axis[],
  depth: number,
): InnerSums | undefined {
  const { jobs, rates } = centre;
  const grids = gridsOf(axes, depth);
  if (!grids) return undefined;
  // A class's factor is w^N, where w is its time over that at the saddle. Its throughput is N / time.
  const powers = populations.map((population, r) => population - +(r === without));
  const factors = powers.map((power, r) =>
    powerFactor(
      varying.map(({ shares }) => shares[r] / jobs[r]),
      power,
    ),
  );
  const sums = kernels.sumOverGrids({ rules: grids.rules, grids: grids.grids, factors, negligible: 0 });

  const width = axes.length + 1;
  const scales = rates.map((rate, r) => (rate * powers[r]) / jobs[r]);
  scales.push(1);
  const throughputs = scales.map((scale, r) => scale * sums[r * width + axes.length]);
  let logScale = without === undefined ? 0 : Math.log(populations[without] / jobs[without]);
  for (let r = 0; r < jobs.length; r++) {
    logScale += populations[r] * Math.log1p((jobs[r] - populations[r]) / populations[r]) - (jobs[r] - populations[r]);
  }
  const queues = locals.map((local) => {
    const d = varying.indexOf(local);
    const mean = meanOf(local);
    return scales.map((scale, r) =>
      d < 0 ? 0 : (mean * throughputs[r] + scale * sums[r * width + d]) / local.terms.load,
    );
  });
  const size = sums[scales.length * width];
  return { centre, logScale, size, throughputs, stretched: throughputs, queues, busy: locals.map(() => []) };
}
