// The fast path, for delays, pools and single servers: decides how each model of a batch is scaled and solved.
import { type Batch, poolExponentOf } from "../../kernels/batch.js";
import * as Input from "../../kernels/batch-input.js";
import * as Output from "../../kernels/batch-output.js";
import type { Kernels } from "../../kernels/interface.js";
import { logPoissonWeight } from "./poisson-weight.js";
import { saturationPopulation } from "./reach.js";
import { roughScale } from "./tilt.js";

/** The kernel never rescales between stations, so wider networks would mostly overflow it. */
export const MOST_BATCH_STATIONS = 256;
/** A pool's polynomial starts at e^−load, which must not underflow. */
const MOST_POOL_SERVERS = 690;
/** The polynomials cost the square of this; beyond it, windows are cheaper. */
const MOST_SERVERS = 2048;

/**
 * The delay's weights are kept within this many standard deviations. By Bernstein's inequality that drops a share
 * below e^−50 = 2e-22 on each side, which is 4e-13 of the least G(N) that is accepted.
 */
const DEVIATIONS = 10;
const LEAST_SHARE = 1e-9;
/** Leaves room for sums that count jobs, and keeps underflow negligible. */
const LARGEST_TOTAL = 1e290;
const SMALLEST_TOTAL = 1e-200;
/** Saturation is never proven closer to the knee than this many jobs, so it is not tried there. */
const SATURATION_MARGIN = 64;

/**
 * Halving costs about 4.5·M²·log₂(N/M) multiply-adds, against the recurrence's 2·M·N.
 * They break even near N = 6·M on WebAssembly and N = 20·M in JS.
 */
export function halvingPays(stations: number, population: number): boolean {
  return population >= 12 * stations + 100;
}

/**
 * A batch and what solving it needs. Callers fill the `population` row, the `thinking` row with each model's whole
 * delay, and the station rows with whole demands and servers; solving overwrites them.
 */
export interface ModelBatch extends Batch {
  /** Jobs that were set aside, as they can only queue at the bottleneck, and its row among the stations. */
  surplus: Float64Array;
  bottlenecks: Int32Array;
  perServer: Float64Array;
  utilizations: Float64Array;
}

export function createBatch(count: number, stations: number, pools: number, queues: boolean): ModelBatch {
  return {
    count,
    stations,
    pools,
    queues,
    input: new Float64Array((Input.STATIONS + stations + pools) * count),
    output: new Float64Array((Output.STATIONS + stations) * count),
    longest: 0,
    deepest: 0,
    servers: 0,
    surplus: new Float64Array(count),
    bottlenecks: new Int32Array(count),
    perServer: new Float64Array(stations),
    utilizations: new Float64Array(stations),
  };
}

export function solveBatch(kernels: Kernels, batch: ModelBatch): void {
  const { count, stations, pools, input, output, surplus } = batch;
  let saturated = false;
  batch.longest = batch.deepest = batch.servers = 0;
  for (let model = 0; model < count; model++) {
    const tilted = pools > 0 || input[Input.THINKING * count + model] > 0;
    surplus[model] = 0;
    if (tilted) {
      tilt(batch, model);
      saturated ||= surplus[model] > 0;
    } else {
      // Divided by the largest demand, G is 1 or more, so only overflow can harm it, and that shows.
      input[Input.SCALE * count + model] = 0;
      input[Input.FIRST_THINKING * count + model] = input[Input.LAST_THINKING * count + model] = 0;
    }
    const population = input[Input.POPULATION * count + model];
    const halved = !tilted && halvingPays(stations, population);
    input[Input.HALVED * count + model] = halved ? 1 : 0;
    if (halved) batch.deepest = Math.max(batch.deepest, population);
    else batch.longest = Math.max(batch.longest, population - input[Input.FIRST_THINKING * count + model] + 1);
  }
  for (let pool = 0; pool < pools; pool++) batch.servers += mostServers(batch, pool);

  kernels.solveBatch(batch);
  for (let model = 0; saturated && model < count; model++) {
    output[(Output.STATIONS + batch.bottlenecks[model]) * count + model] += surplus[model];
  }
}

/** Whether a model's outputs hold. If not, it needs the general path. */
export function isSolved({ count, input, output }: ModelBatch, model: number): boolean {
  const total = output[Output.TOTAL * count + model];
  if (!(input[Input.POPULATION * count + model] > 0 && total > SMALLEST_TOTAL && total < LARGEST_TOTAL)) return false;
  return input[Input.SCALE * count + model] === 0 || output[Output.SHARE * count + model] > LEAST_SHARE;
}

export function logGOf(batch: ModelBatch, model: number): number {
  const { count, stations, input, output } = batch;
  const scale = output[Output.SCALE * count + model];
  let logG = Math.log(output[Output.TOTAL * count + model]) + input[Input.POPULATION * count + model] * Math.log(scale);
  logG += logPoissonWeight(input[Input.THINKING * count + model], input[Input.FIRST_THINKING * count + model]);
  for (let m = 0; m < batch.pools; m++) {
    const utilization = input[(Input.STATIONS + m) * count + model] / scale;
    logG += Math.LN2 * poolExponentOf(utilization * input[(Input.STATIONS + stations + m) * count + model]);
  }
  const surplus = batch.surplus[model];
  return surplus ? logG + surplus * Math.log(input[(Input.STATIONS + batch.bottlenecks[model]) * count + model]) : logG;
}

function tilt(batch: ModelBatch, model: number): void {
  const { count, stations, input, perServer } = batch;
  const delay = input[Input.THINKING * count + model];
  let population = input[Input.POPULATION * count + model];
  // For the choice of scale, a pool is a single server and a delay for the rest of its demand.
  let poolDelay = 0;
  let heads = 0;
  let bottleneck = 0;
  let fits = population > 0;
  for (let m = 0; m < stations; m++) {
    const demandAt = (Input.STATIONS + m) * count + model;
    perServer[m] = input[demandAt];
    if (m < batch.pools) {
      const servers = Math.min(input[demandAt + stations * count], population);
      perServer[m] /= servers;
      poolDelay += input[demandAt] - perServer[m];
      heads += servers - 1;
      fits &&= servers <= MOST_POOL_SERVERS && heads < MOST_SERVERS;
      input[demandAt] = perServer[m];
      input[demandAt + stations * count] = servers;
    }
    if (perServer[m] > perServer[bottleneck]) bottleneck = m;
  }

  const largest = perServer[bottleneck];
  if (population > heads + delay / largest + SATURATION_MARGIN) {
    for (let m = 0; m < stations; m++) batch.utilizations[m] = perServer[m] / largest;
    const enough = saturationPopulation(batch.utilizations, stations, bottleneck, delay / largest, heads);
    batch.surplus[model] = Math.max(0, population - enough);
    batch.bottlenecks[model] = bottleneck;
    population -= batch.surplus[model];
  }

  const scale = roughScale(perServer, stations, delay + poolDelay, population);
  const thinking = delay / scale;
  const spread = DEVIATIONS * Math.sqrt(thinking);
  fits &&= scale > 0 && scale < Infinity;
  input[Input.POPULATION * count + model] = fits ? population : 0;
  input[Input.SCALE * count + model] = scale;
  input[Input.THINKING * count + model] = thinking;
  input[Input.FIRST_THINKING * count + model] = fits ? Math.max(0, Math.floor(thinking - spread)) : 0;
  input[Input.LAST_THINKING * count + model] =
    thinking > 0 ? Math.min(population, Math.ceil(thinking + spread + DEVIATIONS ** 2 / 3)) : 0;
}

function mostServers({ count, stations, input }: Batch, pool: number): number {
  let most = 0;
  for (let model = 0; model < count; model++) {
    if (input[Input.POPULATION * count + model] === 0) continue;
    most = Math.max(most, input[(Input.STATIONS + stations + pool) * count + model]);
  }
  return most;
}
