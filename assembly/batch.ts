// Many small models, two at a time, one in each lane. src/kernels/batch.ts describes the tables.
// Both lanes end at the same entry of g. The shorter one starts with zeros, which change none of its bits.
import { Input, Method, Output } from "../src/kernels/shared/batch";
import { DRIFT_STEPS } from "../src/kernels/shared/series";
import { halvingWorkPairs, solveByHalving } from "./halving";
import { addPoolJobs, buildPools, poolDegree, poolWorkPairs } from "./pools";
import { corrected, driftOf, firstRunOf, foldPass, PASS_WIDTH, SKEW, sumPass } from "./singles";
import { clearPairs, doubleAt, largerLane, mulAdd, pairAt } from "./vector";

/** The bytes from a model's cell to its cell in the next column, and to the cell of the model in the other lane. */
let columnBytes: usize = 0;
let partner: usize = 0;

@inline
function read(cell: usize, column: i32): v128 {
  const at = cell + columnBytes * column;
  return v128.load64_lane(at + partner, v128.load64_zero(at), 1);
}

@inline
function write(cell: usize, column: i32, pair: v128): void {
  const at = cell + columnBytes * column;
  v128.store64_lane(at + partner, pair, 1);
  v128.store64_lane(at, pair, 0);
}

@inline
function wholeAt(cell: usize, column: i32): i32 {
  return <i32>load<f64>(cell + columnBytes * column);
}

/** The doubles of scratch that `solveBatch` needs for this input. */
export function batchScratchLength(input: usize, count: i32, stations: i32, pools: i32): i32 {
  columnBytes = <usize>count << 3;
  let longest = 0, mostHalved = 0, servers = 0;
  for (let cell = input; cell < input + columnBytes; cell += 8) {
    const method = wholeAt(cell, Input.Method), jobs = wholeAt(cell, Input.Jobs);
    if (method == Method.Halving) mostHalved = max(mostHalved, jobs);
    else if (method != Method.Skip) longest = max(longest, jobs - wholeAt(cell, Input.FirstThinking));
  }
  for (let m = 0; m < pools; m++) {
    let most = 1;
    for (let cell = input; cell < input + columnBytes; cell += 8) {
      if (wholeAt(cell, Input.Method) == Method.Skip) continue;
      most = max(most, min(wholeAt(cell, Input.Jobs), wholeAt(cell, Input.Stations + stations + m)));
    }
    servers += most;
  }
  const recurrence = max(longest, servers + 1) + 1 + 2 * SKEW + poolWorkPairs(pools, servers);
  return 2 * (3 * (stations + PASS_WIDTH) + pools + 3 + max(recurrence, halvingWorkPairs(stations, mostHalved)));
}

export function solveBatch(
  input: usize, output: usize, count: i32, stations: i32, pools: i32, wantsQueues: bool, scratch: usize,
): void {
  const padded = stations + PASS_WIDTH;
  const demands = scratch;
  const utilizations = pairAt(demands, padded);
  const servers = pairAt(utilizations, padded);
  // Each station's Σ jobs * weight, then G(N), G(N - 1) and the sum of the delay's and the pools' weights.
  const sums = pairAt(servers, pools);
  const totals = pairAt(sums, padded);
  const work = pairAt(totals, 3);
  clearPairs(demands, stations, padded);
  clearPairs(utilizations, stations, padded);
  columnBytes = <usize>count << 3;

  for (let model = 0; model < count; model += partner ? 2 : 1) {
    const cell = doubleAt(input, model);
    partner = model + 1 < count && canShare(cell) ? 8 : 0;
    const method = wholeAt(cell, Input.Method);
    if (method == Method.Skip) continue;

    const jobs = read(cell, Input.Jobs);
    let scale = read(cell, Input.LeastScale);
    for (let m = 0; m < stations; m++) {
      let demand = read(cell, Input.Stations + m);
      if (m < pools) {
        const usable = f64x2.pmin(jobs, read(cell, Input.Stations + stations + m));
        v128.store(pairAt(servers, m), usable);
        demand = f64x2.div(demand, usable);
      }
      v128.store(pairAt(demands, m), demand);
      scale = f64x2.pmax(scale, demand);
    }
    let idle = f64x2.splat(1);
    for (let m = 0; m < stations; m++) {
      const utilization = f64x2.div(v128.load(pairAt(demands, m)), scale);
      v128.store(pairAt(utilizations, m), utilization);
      idle = f64x2.mul(idle, f64x2.sub(f64x2.splat(1), utilization));
    }

    if (method == Method.Halving) {
      solveByHalving(demands, scale, stations, wholeAt(cell, Input.Jobs), sums, totals, work);
    } else {
      solveByRecurrence(cell, demands, scale, utilizations, stations, servers, pools, wantsQueues, sums, totals, work);
    }

    const result = doubleAt(output, model);
    const total = v128.load(totals);
    const inverse = f64x2.div(f64x2.splat(1), total);
    write(result, Output.Throughput, f64x2.div(f64x2.div(v128.load(totals, 16), total), scale));
    write(result, Output.Scale, scale);
    write(result, Output.Total, total);
    write(result, Output.Share, f64x2.div(f64x2.mul(total, idle), v128.load(totals, 32)));
    for (let m = 0; wantsQueues && m < stations; m++) {
      write(result, Output.Stations + m, f64x2.mul(v128.load(pairAt(sums, m)), inverse));
    }
  }
}

/** Halving follows the bits of the population, so it needs the same one in both lanes. */
@inline
function canShare(cell: usize): bool {
  const method = wholeAt(cell, Input.Method);
  return method == wholeAt(cell + 8, Input.Method) &&
    (method != Method.Halving || wholeAt(cell, Input.Jobs) == wholeAt(cell + 8, Input.Jobs));
}

function solveByRecurrence(
  cell: usize, demands: usize, scale: v128, utilizations: usize, stations: i32, servers: usize, pools: i32, wantsQueues: bool,
  sums: usize, totals: usize, work: usize,
): void {
  const degree = poolDegree(servers, pools);
  const last = max(largerLane(f64x2.sub(read(cell, Input.Jobs), read(cell, Input.FirstThinking))), degree + 1);
  const g = pairAt(work, SKEW);
  // The demands are not needed again, so their drifts take their place.
  const drifts = demands;
  for (let m = 0; last >= DRIFT_STEPS && m < stations; m++) {
    v128.store(pairAt(drifts, m), driftOf(v128.load(pairAt(demands, m)), scale, v128.load(pairAt(utilizations, m))));
  }
  const thinkingSum = fillThinking(cell, g, last);
  for (let m = 0; m < stations; m += PASS_WIDTH) foldPass(g, last + 1, pairAt(utilizations, m), pairAt(drifts, m), false);

  // The product of the pools' polynomials, which is 1 where there are none.
  const poolWork = pairAt(g, last + 1);
  const product = buildPools(utilizations, servers, pools, poolWork);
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
  if (!wantsQueues) return;

  for (let m = 0; m < stations; m += PASS_WIDTH) {
    sumPass(g, last - degree, firstRunOf(last), pairAt(utilizations, m), pairAt(drifts, m), pairAt(sums, m), false);
  }
  // The last steps of each Horner sum, weighted by that product.
  for (let m = 0; m < stations; m++) {
    const utilization = v128.load(pairAt(utilizations, m));
    let horner = v128.load(pairAt(sums, m));
    let sum = f64x2.mul(horner, v128.load(pairAt(product, degree)));
    for (let j = degree - 1; j >= 0; j--) {
      if ((j + 1) % DRIFT_STEPS == 0) horner = corrected(horner, pairAt(drifts, m));
      horner = mulAdd(utilization, horner, v128.load(pairAt(g, last - j - 1)));
      sum = mulAdd(horner, v128.load(pairAt(product, j)), sum);
    }
    v128.store(pairAt(sums, m), f64x2.mul(utilization, sum));
  }
  if (pools) addPoolJobs(pairAt(g, last), servers, pools, product, sums);
}

/** Fills g[0..last] with the delay's weights, w(k) = w(k - 1) * mean / k, so that g[last] is the population's. */
@inline
function fillThinking(cell: usize, g: usize, last: i32): v128 {
  const mean = read(cell, Input.Thinking);
  const first = read(cell, Input.FirstThinking), final = read(cell, Input.LastThinking);
  const one = f64x2.splat(1);
  let jobs = f64x2.sub(read(cell, Input.Jobs), f64x2.splat(<f64>last));
  const filled = largerLane(f64x2.sub(final, jobs)) + 1;
  let weight = f64x2.splat(0), sum = weight;
  for (let i = 0; i < filled; i++) {
    const inside = v128.and(f64x2.gt(jobs, first), f64x2.le(jobs, final));
    weight = mulAdd(weight, v128.and(f64x2.div(mean, jobs), inside), v128.and(one, f64x2.eq(jobs, first)));
    v128.store(pairAt(g, i), weight);
    sum = f64x2.add(sum, weight);
    jobs = f64x2.add(jobs, one);
  }
  clearPairs(g, filled, last + 1 + SKEW);
  return sum;
}
