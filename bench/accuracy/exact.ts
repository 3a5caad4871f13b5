// The right answers, in BigInt floating point. Nothing here scales, and no code is shared with the solver.
import { type ClosedModel, isLoadDependent, rateOf, steadyFrom } from "../harness/models.js";
import type { LoadDependentStation } from "../textbook.js";
import { type BigFloat, big, dot, ONE, over, plus, ratio, times, ZERO } from "./big-float.js";

/** The first guess at the most jobs that can be away from thinking at once. */
const FIRST_REACH = 4096;

/** The throughput, then every queue length, each right to the last bit or so of a double. */
export function exactFigures(model: ClosedModel): number[] {
  const { population, thinkTime, stations } = model;
  const isPlain = !thinkTime && !isLoadDependent(model);
  if (isPlain && stations.length ** 3 * Math.log2(population) < population) return byMatrixPowers(model);
  if (!thinkTime || stations.some(({ speedup }) => speedup)) return byConvolution(model, population);

  // With single servers and pools, the number of jobs that are not thinking has one mode and ever steeper tails.
  // So once doubling the reach changes no bit, the states beyond it do not count.
  let figures: number[] = [];
  for (let reach = FIRST_REACH; reach < population; reach *= 2) {
    const wider = byConvolution(model, reach);
    if (wider.every((figure, i) => figure === figures[i])) return wider;
    figures = wider;
  }
  return byConvolution(model, population);
}

/** Sums over the states with at most `reach` jobs at the stations. A series ends with its entry for N jobs. */
export function byConvolution({ population, thinkTime = 0, stations }: ClosedModel, reach: number): number[] {
  const thinking = [ONE];
  for (let jobs = population - reach + 1; jobs <= population; jobs++) {
    thinking.push(over(times(thinking[thinking.length - 1], big(thinkTime)), big(jobs)));
  }
  const singles = stations.filter((station) => steadyFrom(station) === 1);
  const others = stations.filter((station) => steadyFrom(station) > 1);
  const withSingles = singles.reduce(fold, thinking);
  const constants = others.reduce(fold, withSingles);

  const queueLengths = stations.map((station) => {
    if (steadyFrom(station) === 1) {
      const [, step] = weightsOf(station, 1);
      const tails = constants.slice(0, reach).reduce((sum, constant) => times(plus(sum, constant), step), ZERO);
      return ratio(tails, constants[reach]);
    }
    const rest = others.filter((other) => other !== station).reduce(fold, withSingles);
    const counted = weightsOf(station, reach).map((weight, jobs) => times(weight, big(jobs)));
    return ratio(dot(counted, rest.toReversed()), constants[reach]);
  });
  return [ratio(constants[reach - 1], constants[reach]), ...queueLengths];
}

function stepOf(station: LoadDependentStation, jobs: number): BigFloat {
  return over(big(station.demand), big(rateOf(station, jobs)));
}

/** f(0..most), where f(k) = D^k / (s(1)···s(k)). */
function weightsOf(station: LoadDependentStation, most: number): BigFloat[] {
  const weights = [ONE];
  for (let jobs = 1; jobs <= most; jobs++) weights.push(times(weights[jobs - 1], stepOf(station, jobs)));
  return weights;
}

/** Convolves a series with a station's weights. From the last of `head` on they are geometric: a running sum. */
function fold(series: readonly BigFloat[], station: LoadDependentStation): BigFloat[] {
  const last = steadyFrom(station) - 1;
  const head = weightsOf(station, last);
  const step = stepOf(station, last + 1);
  let tail = ZERO;
  return series.map((_, n) => {
    if (n >= last) tail = plus(times(tail, step), series[n - last]);
    let sum = times(tail, head[last]);
    for (let k = 0; k < last && k <= n; k++) sum = plus(sum, times(head[k], series[n - k]));
    return sum;
  });
}

/** Single servers alone, in O(M⁴ log N). A station's queue is D·G⁺(N − 1)/G(N), where G⁺ has that station twice. */
export function byMatrixPowers({ population, stations }: ClosedModel): number[] {
  const demands = stations.map(({ demand }) => big(demand));
  const total = constantOf(demands, population);
  const queues = demands.map((demand) => times(demand, constantOf([...demands, demand], population - 1)));
  return [constantOf(demands, population - 1), ...queues].map((value) => ratio(value, total));
}

/** With g_i the constant of the first i stations, g_i(n) = Σ D_j·g_j(n − 1) over j ≤ i: one matrix, applied N times. */
function constantOf(demands: readonly BigFloat[], population: number): BigFloat {
  let power = demands.map((_, i) => demands.map((demand, j) => (j <= i ? demand : ZERO)));
  let constants = demands.map(() => ONE);
  for (let left = population; left > 0; left >>= 1) {
    if (left & 1) constants = power.map((row) => dot(row, constants));
    const columns = demands.map((_, j) => power.map((row) => row[j]));
    power = power.map((row) => columns.map((column) => dot(row, column)));
  }
  return constants[demands.length - 1];
}
