import { type BatchTables, poolExponentOf } from "../batch.js";
import { Input, Method, Output } from "../shared/batch.js";
import { keep, recall } from "../workspace.js";
import { solveOnContour } from "./contour.js";
import { solveByHalving, tapeLengthOf } from "./halving.js";
import { foldSinglesUpTo, hornerSums } from "./series.js";

/** One model's working arrays. */
interface Work {
  /** Per server. */
  demands: Float64Array;
  servers: Float64Array;
  /** Each station's Σ jobs·weight. */
  sums: Float64Array;
  /** G, or the tape of halving. It grows as needed. */
  series: Float64Array;
}

/** Solves each model of the input table as its plan there says, and fills in the output table. */
export function solveBatch(batch: BatchTables): void {
  const { count, stations, pools, input, output } = batch;
  const work = workFor(stations);
  const { demands, servers, sums } = work;
  for (let model = 0; model < count; model++) {
    const method = input[Input.Method * count + model];
    if (method === Method.Contour) solveOnContour(batch, model, demands, sums);
    if (method === Method.Contour || method === Method.Skip || method === Method.Saturated) continue;
    const population = input[Input.Jobs * count + model];
    let scale = input[Input.LeastScale * count + model];
    for (let m = 0; m < stations; m++) {
      demands[m] = input[(Input.Stations + m) * count + model];
      if (m < pools) {
        servers[m] = Math.min(population, input[(Input.Stations + stations + m) * count + model]);
        demands[m] /= servers[m];
      }
      scale = Math.max(scale, demands[m]);
    }
    let idle = 1;
    for (let m = 0; m < stations; m++) idle *= 1 - demands[m] / scale;
    const [total, before, weightSum = 1] =
      method === Method.Halving
        ? solveByHalving(demands, scale, population, sums, seriesOf(work, tapeLengthOf(stations, population)))
        : solveByRecurrence(batch, model, scale, work);
    output[Output.Throughput * count + model] = before / total / scale;
    output[Output.Scale * count + model] = scale;
    output[Output.Total * count + model] = total;
    if (method === Method.Tilted) output[Output.Share * count + model] = (total * idle) / weightSum;
    for (let m = 0; m < stations; m++) output[(Output.Stations + m) * count + model] = sums[m] / total;
  }
  keep("batch work", work, work.series.length);
}

/** G(N), G(N − 1), and the sum of the delay's and the pools' weights. */
function solveByRecurrence(batch: BatchTables, model: number, scale: number, work: Work): [number, number, number] {
  const { count, stations, input } = batch;
  const { demands, servers, sums } = work;
  // products[m] is that of the polynomials before pool m.
  const polynomials: number[][] = [];
  const products = [[1]];
  for (let m = 0; m < batch.pools; m++) {
    polynomials.push(poolPolynomial(servers[m], demands[m] / scale));
    products.push(multiplied(products[m], polynomials[m]));
  }
  const product = products[batch.pools];
  const degree = product.length - 1;

  const population = input[Input.Jobs * count + model];
  const first = input[Input.FirstThinking * count + model];
  const final = input[Input.LastThinking * count + model];
  const thinking = input[Input.Thinking * count + model];
  const last = Math.max(population - first, degree + 1);
  const g = seriesOf(work, last + 1).fill(0, 0, last + 1);
  let thinkingSum = 0;
  for (let jobs = first, weight = 1; jobs <= final; weight *= thinking / ++jobs) {
    g[last - population + jobs] = weight;
    thinkingSum += weight;
  }
  foldSinglesUpTo(g, last + 1, demands, scale);

  let total = 0;
  let before = 0;
  let productSum = 0;
  for (let j = 0; j <= degree; j++) {
    total += product[j] * g[last - j];
    before += product[j] * g[last - j - 1];
    productSum += product[j];
  }
  if (!batch.wantsQueues) return [total, before, thinkingSum * productSum];

  hornerSums(g, last - degree, demands, scale, sums);
  // The last steps of each Horner sum, weighted by the pools' product.
  for (let m = 0; m < stations; m++) {
    const utilization = demands[m] / scale;
    let horner = sums[m];
    let sum = horner * product[degree];
    for (let j = degree - 1; j >= 0; j--) {
      horner = utilization * horner + g[last - j - 1];
      sum += horner * product[j];
    }
    sums[m] = utilization * sum;
  }
  for (let m = batch.pools - 1; m >= 0; m--) sums[m] += foldBack(g, last, polynomials[m], products[m]);
  return [total, before, thinkingSum * productSum];
}

function poolPolynomial(servers: number, utilization: number): number[] {
  const load = servers * utilization;
  const terms: number[] = [];
  for (let k = 0, weight = 2 ** -poolExponentOf(load) / servers; k < servers; weight *= load / ++k)
    terms.push(weight * (servers - k));
  return terms;
}

function multiplied(a: readonly number[], b: readonly number[]): number[] {
  const product: number[] = [];
  for (let n = 0; n < a.length + b.length - 1; n++) {
    const end = Math.min(b.length, n + 1);
    let sum = 0;
    for (let k = Math.max(0, n - a.length + 1); k < end; k++) sum += b[k] * a[n - k];
    product.push(sum);
  }
  return product;
}

/** Folds a pool's polynomial into the end of g, and returns the jobs that it counts, given the product before it. */
function foldBack(g: Float64Array, last: number, polynomial: readonly number[], earlier: readonly number[]): number {
  let jobs = 0;
  for (let j = 0; j < earlier.length; j++) {
    let sum = 0;
    let counted = 0;
    for (let k = 0; k < polynomial.length; k++) {
      const term = polynomial[k] * g[last - j - k];
      sum += term;
      counted += k * term;
    }
    g[last - j] = sum;
    jobs += counted * earlier[j];
  }
  return jobs;
}

function workFor(stations: number): Work {
  const kept = recall<Work>("batch work");
  if (kept?.demands.length === stations) return { ...kept };
  const column = () => new Float64Array(stations);
  return { demands: column(), servers: column(), sums: column(), series: column() };
}

function seriesOf(work: Work, length: number): Float64Array {
  if (work.series.length < length) work.series = new Float64Array(length);
  return work.series;
}
