import { type Batch, poolExponentOf } from "../batch.js";
import * as Input from "../batch-input.js";
import * as Output from "../batch-output.js";
import { solveByHalving } from "./halving.js";
import { foldSingles, hornerSums } from "./series.js";

/** One model's working arrays. */
interface Work {
  demands: Float64Array;
  /** Each station's Σ jobs·weight. */
  sums: Float64Array;
  g: Float64Array;
}

/** Small arrays are reused, as making them would cost more than a small model's solution. */
let kept: Work | undefined;
const KEPT_LENGTH = 2 ** 16;

export function solveBatch(batch: Batch): void {
  const { count, stations, input, output } = batch;
  const work = workFor(stations, batch.longest + batch.servers + 2);
  const { demands, sums } = work;
  for (let model = 0; model < count; model++) {
    const population = input[Input.POPULATION * count + model];
    if (population === 0) continue;
    let scale = input[Input.SCALE * count + model];
    for (let m = 0; m < stations; m++) scale = Math.max(scale, input[(Input.STATIONS + m) * count + model]);
    let idle = 1;
    for (let m = 0; m < stations; m++) {
      demands[m] = input[(Input.STATIONS + m) * count + model] / scale;
      idle *= 1 - demands[m];
    }
    const [total, before, weightSum = 1] = input[Input.HALVED * count + model]
      ? solveByHalving(demands, population, sums)
      : solveByRecurrence(batch, model, work);
    output[Output.THROUGHPUT * count + model] = before / total / scale;
    output[Output.SCALE * count + model] = scale;
    output[Output.TOTAL * count + model] = total;
    output[Output.SHARE * count + model] = (total * idle) / weightSum;
    for (let m = 0; m < stations; m++) output[(Output.STATIONS + m) * count + model] = sums[m] / total;
  }
}

/** G(N), G(N − 1), and the sum of the delay's and the pools' weights. */
function solveByRecurrence(batch: Batch, model: number, { demands, sums, g }: Work): [number, number, number] {
  const { count, stations, input } = batch;
  // products[m] is that of the polynomials before pool m.
  const polynomials: number[][] = [];
  const products = [[1]];
  for (let m = 0; m < batch.pools; m++) {
    polynomials.push(poolPolynomial(input[(Input.STATIONS + stations + m) * count + model], demands[m]));
    products.push(multiplied(products[m], polynomials[m]));
  }
  const product = products[batch.pools];
  const degree = product.length - 1;

  const population = input[Input.POPULATION * count + model];
  const first = input[Input.FIRST_THINKING * count + model];
  const final = input[Input.LAST_THINKING * count + model];
  const thinking = input[Input.THINKING * count + model];
  const last = Math.max(population - first, degree + 1);
  g.fill(0, 0, last + 1);
  let thinkingSum = 0;
  for (let jobs = first, weight = 1; jobs <= final; weight *= thinking / ++jobs) {
    g[last - population + jobs] = weight;
    thinkingSum += weight;
  }
  foldSingles(g, demands, last + 1);

  let total = 0;
  let before = 0;
  let productSum = 0;
  for (let j = 0; j <= degree; j++) {
    total += product[j] * g[last - j];
    before += product[j] * g[last - j - 1];
    productSum += product[j];
  }
  if (!batch.queues) return [total, before, thinkingSum * productSum];

  hornerSums(g, last - degree, demands, sums);
  // The last steps of each Horner sum, weighted by the pools' product.
  for (let m = 0; m < stations; m++) {
    let horner = sums[m];
    let sum = horner * product[degree];
    for (let j = degree - 1; j >= 0; j--) {
      horner = demands[m] * horner + g[last - j - 1];
      sum += horner * product[j];
    }
    sums[m] = demands[m] * sum;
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

function workFor(stations: number, length: number): Work {
  if (kept?.demands.length === stations && kept.g.length >= length) return kept;
  const work = { demands: new Float64Array(stations), sums: new Float64Array(stations), g: new Float64Array(length) };
  if (length <= KEPT_LENGTH) kept = work;
  return work;
}
