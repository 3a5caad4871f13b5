// Buzen's recurrence for a pair of models, with a delay and pools.
// Both lanes end at the same entry of g. The shorter one starts with zeros, which change none of its bits.
import { Input } from "../src/kernels/shared/batch";
import { DRIFT_STEPS } from "../src/kernels/shared/series";
import { read } from "./batch-table";
import { FEW_STATIONS, passOverFew } from "./few-singles";
import { addPoolJobs, buildPools, poolDegree, poolWorkPairs } from "./pools";
import {
  correctDrift, DRIFT, driftOf, foldTiles, RECORD_BYTES, recordAt, RUNNING, sumTiles, TILE, wholeTilesOf,
} from "./singles";
import { clearPairs, largerLane, mulAdd, pairAt } from "./vector";

/** The most pairs of `work` that `solveByRecurrence` uses: the stations' records, g, and the pools' polynomials. */
@inline
export function recurrenceWorkPairs(stations: i32, pools: i32, longest: i32, servers: i32): i32 {
  return (max(stations, FEW_STATIONS) * RECORD_BYTES) / 16 + max(longest, servers + 1) + 1 + TILE + poolWorkPairs(pools, servers);
}

/** Leaves each station's Σ jobs * weight in `sums`, and G(N), G(N - 1) and the sum of all G in `totals`. */
@inline
export function solveByRecurrence(
  cell: usize, demands: usize, scale: v128, stations: i32, servers: usize, pools: i32, wantsQueues: bool,
  sums: usize, totals: usize, work: usize,
): void {
  const degree = poolDegree(servers, pools);
  const last = max(largerLane(f64x2.sub(read(cell, Input.Jobs), read(cell, Input.FirstThinking))), degree + 1);
  const records = work, end = recordAt(records, stations);
  let idle = f64x2.splat(1);
  for (let record = records, at = demands; record < end; record += RECORD_BYTES, at += 16) {
    const demand = v128.load(at), utilization = f64x2.div(demand, scale);
    v128.store(record, utilization);
    if (last + TILE >= DRIFT_STEPS) v128.store(record, driftOf(demand, scale, utilization), DRIFT);
    idle = f64x2.mul(idle, f64x2.sub(f64x2.splat(1), utilization));
  }
  for (let m = stations; m < FEW_STATIONS; m++) v128.store(recordAt(records, m), f64x2.splat(0));
  const isFew = stations <= FEW_STATIONS;
  // Tiles are counted from the end of g, so the first may begin in these zeros.
  const g = pairAt(recordAt(records, max(stations, FEW_STATIONS)), TILE);
  clearPairs(g, -TILE, 0);
  const thinkingSum = fillThinking(cell, g, last);
  const length = wholeTilesOf(last + 1);
  if (isFew) passOverFew(g, last + 1, 0, records, end, true);
  else foldTiles(pairAt(g, last + 1 - length), length, records, end, false);

  // The product of the pools' polynomials, which is 1 where there are none.
  const product = buildPools(records, servers, pools, pairAt(g, last + 1));
  let total = f64x2.splat(0), before = total, productSum = total;
  for (let j = degree; j >= 0; j--) {
    const weight = v128.load(pairAt(product, j));
    total = mulAdd(weight, v128.load(pairAt(g, last - j)), total);
    before = mulAdd(weight, v128.load(pairAt(g, last - j - 1)), before);
    productSum = f64x2.add(productSum, weight);
  }
  v128.store(totals, total);
  v128.store(totals, before, 16);
  v128.store(totals, f64x2.div(f64x2.mul(thinkingSum, productSum), idle), 32);
  if (!wantsQueues) return;

  const spared = isFew ? degree : wholeTilesOf(degree);
  if (isFew) passOverFew(g, last, spared, records, end, false);
  else sumTiles(pairAt(g, last - wholeTilesOf(last)), wholeTilesOf(last), spared, records, end, false);
  // The last steps of each Horner sum, weighted by that product.
  clearPairs(sums, 0, stations);
  for (let j = spared; j >= 0; j--) {
    const weight = j <= degree ? v128.load(pairAt(product, j)) : f64x2.splat(0), entry = v128.load(pairAt(g, last - j - 1));
    if (j < spared) correctDrift(records, end, j + 1);
    for (let record = records, sum = sums; record < end; record += RECORD_BYTES, sum += 16) {
      const x = v128.load(record);
      let horner = v128.load(record, RUNNING);
      if (j < spared) v128.store(record, horner = mulAdd(x, horner, entry), RUNNING);
      v128.store(sum, mulAdd(f64x2.mul(x, horner), weight, v128.load(sum)));
    }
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
  clearPairs(g, filled, last + 1);
  return sum;
}
