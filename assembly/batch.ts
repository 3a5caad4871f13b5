// Many small models, two at a time, one in each lane. src/kernels/batch.ts describes the tables.
// Both lanes end at the same entry of g. The shorter one starts with zeros, which change none of its bits.
import { solveByHalving } from "./halving";
import { addPoolJobs, buildPools, poolDegree } from "./pools";
import { foldPass, PASS_WIDTH, sumPass } from "./singles";
import { clearPairs, doubleAt, largerLane, mulAdd, pairAt } from "./vector";

enum Input { Population, Halved, Scale, Thinking, FirstThinking, LastThinking, Stations }
enum Output { Throughput, Scale, Total, Share, Stations }

/** The bytes from a model's cell to its next row, and to its partner's cell. */
let rowBytes: usize = 0;
let partner: usize = 0;

@inline
function read(column: usize, row: i32): v128 {
  const at = column + rowBytes * row;
  return v128.load64_lane(at + partner, v128.load64_zero(at), 1);
}

@inline
function write(column: usize, row: i32, pair: v128): void {
  const at = column + rowBytes * row;
  v128.store64_lane(at + partner, pair, 1);
  v128.store64_lane(at, pair, 0);
}

export function solveBatch(
  input: usize, output: usize, count: i32, stations: i32, pools: i32, queues: bool, scratch: usize,
): void {
  const padded = stations + PASS_WIDTH;
  const demands = scratch;
  const servers = pairAt(demands, padded);
  // Each station's Σ jobs * weight, then G(N), G(N - 1) and the sum of the delay's and the pools' weights.
  const sums = pairAt(servers, pools);
  const totals = pairAt(sums, padded);
  const work = pairAt(totals, 3);
  clearPairs(demands, stations, padded);
  rowBytes = <usize>count << 3;

  for (let model = 0; model < count; model += partner ? 2 : 1) {
    const column = doubleAt(input, model);
    partner = model + 1 < count && canShare(column) ? 8 : 0;
    if (load<f64>(column) == 0) continue;

    let scale = read(column, Input.Scale);
    for (let m = 0; m < stations; m++) {
      const demand = read(column, Input.Stations + m);
      v128.store(pairAt(demands, m), demand);
      scale = f64x2.pmax(scale, demand);
    }
    let idle = f64x2.splat(1);
    for (let m = 0; m < stations; m++) {
      const demand = f64x2.div(v128.load(pairAt(demands, m)), scale);
      v128.store(pairAt(demands, m), demand);
      idle = f64x2.mul(idle, f64x2.sub(f64x2.splat(1), demand));
    }
    for (let m = 0; m < pools; m++) v128.store(pairAt(servers, m), read(column, Input.Stations + stations + m));

    if (load<f64>(column + rowBytes * Input.Halved) != 0) {
      solveByHalving(demands, stations, <i32>load<f64>(column), sums, totals, work);
    } else {
      solveByRecurrence(column, demands, stations, servers, pools, queues, sums, totals, work);
    }

    const result = doubleAt(output, model);
    const total = v128.load(totals);
    const inverse = f64x2.div(f64x2.splat(1), total);
    write(result, Output.Throughput, f64x2.div(f64x2.div(v128.load(totals, 16), total), scale));
    write(result, Output.Scale, scale);
    write(result, Output.Total, total);
    write(result, Output.Share, f64x2.div(f64x2.mul(total, idle), v128.load(totals, 32)));
    for (let m = 0; queues && m < stations; m++) {
      write(result, Output.Stations + m, f64x2.mul(v128.load(pairAt(sums, m)), inverse));
    }
  }
}

/** Halving follows the bits of the population, so it needs the same one in both lanes. */
@inline
function canShare(column: usize): bool {
  const population = load<f64>(column), next = load<f64>(column, 8);
  const halved = column + rowBytes * Input.Halved;
  return population != 0 && next != 0 && load<f64>(halved) == load<f64>(halved, 8) &&
    (load<f64>(halved) == 0 || population == next);
}

function solveByRecurrence(
  column: usize, demands: usize, stations: i32, servers: usize, pools: i32, queues: bool,
  sums: usize, totals: usize, work: usize,
): void {
  const degree = poolDegree(servers, pools);
  const last = max(largerLane(f64x2.sub(read(column, Input.Population), read(column, Input.FirstThinking))), degree + 1);
  const g = work;
  const thinkingSum = fillThinking(column, g, last);
  for (let m = 0; m < stations; m += PASS_WIDTH) foldPass(g, last + 1, pairAt(demands, m), false);

  // The product of the pools' polynomials, which is 1 where there are none.
  const poolWork = pairAt(g, last + 1);
  const product = buildPools(demands, servers, pools, poolWork);
  let total = f64x2.splat(0), before = total, productSum = total;
  for (let j = degree; j >= 0; j--) {
    const weight = v128.load(pairAt(product, j));
    total = mulAdd(weight, v128.load(pairAt(g, last - j)), total);
    before = mulAdd(weight, v128.load(pairAt(g, last - j - 1)), before);
    productSum = f64x2.add(productSum, weight);
  }
  v128.store(totals, total);
  v128.store(totals, before, 16);
  v128.store(totals, f64x2.mul(thinkingSum, productSum), 32);
  if (!queues) return;

  for (let m = 0; m < stations; m += PASS_WIDTH) sumPass(g, last - degree, pairAt(demands, m), pairAt(sums, m), false);
  // The last steps of each Horner sum, weighted by that product.
  for (let m = 0; m < stations; m++) {
    const demand = v128.load(pairAt(demands, m));
    let horner = v128.load(pairAt(sums, m));
    let sum = f64x2.mul(horner, v128.load(pairAt(product, degree)));
    for (let j = degree - 1; j >= 0; j--) {
      horner = mulAdd(demand, horner, v128.load(pairAt(g, last - j - 1)));
      sum = mulAdd(horner, v128.load(pairAt(product, j)), sum);
    }
    v128.store(pairAt(sums, m), f64x2.mul(demand, sum));
  }
  if (pools) addPoolJobs(pairAt(g, last), servers, pools, product, sums);
}

/** Fills g[0..last] with the delay's weights, w(k) = w(k - 1) * mean / k, so that g[last] is the population's. */
@inline
function fillThinking(column: usize, g: usize, last: i32): v128 {
  const mean = read(column, Input.Thinking);
  const first = read(column, Input.FirstThinking), final = read(column, Input.LastThinking);
  const one = f64x2.splat(1);
  let jobs = f64x2.sub(read(column, Input.Population), f64x2.splat(<f64>last));
  const filled = largerLane(f64x2.sub(final, jobs)) + 1;
  let weight = f64x2.splat(0), sum = weight;
  for (let i = 0; i < filled; i++) {
    const inside = v128.and(f64x2.gt(jobs, first), f64x2.le(jobs, final));
    weight = mulAdd(weight, v128.and(f64x2.div(mean, jobs), inside), v128.and(one, f64x2.eq(jobs, first)));
    v128.store(pairAt(g, i), weight);
    sum = f64x2.add(sum, weight);
    jobs = f64x2.add(jobs, one);
  }
  clearPairs(g, filled, last + 1);
  return sum;
}
