import * as Input from "../../kernels/batch-input.js";
import * as Output from "../../kernels/batch-output.js";
import type { Kernels } from "../../kernels/interface.js";
import type { Network } from "../../model/network.js";
import { hasTable, isDelay } from "../../model/station.js";
import { idleClasses, type Means } from "../means.js";
import { closedNetworkOf } from "./closed-network.js";
import { createBatch, isSolved, logGOf, MOST_BATCH_STATIONS, type ModelBatch, solveBatch } from "./fast-path.js";
import { type ConvolutionMethod, solveGenerally } from "./general.js";

/** A closed network of one class: as a batch of one where it fits the fast path, else by the general one. */
export function solveClosed(kernels: Kernels, network: Network, method: ConvolutionMethod): Means {
  if (network.classes[0].population === 0) {
    return { method: method === "auto" ? "convolution" : method, logG: 0, classes: idleClasses(network) };
  }
  const fast = method === "auto" || method === "convolution" ? solveInBatch(kernels, network) : undefined;
  return fast ?? solveGenerally(kernels, closedNetworkOf(network), method);
}

/** The last batch's tables are reused when they have the right size, as making them costs more than a small model. */
let scratch: ModelBatch | undefined;
/** The fast path has no speedup stations, at which alone this is read. */
const NO_BUSY: number[] = [];

function solveInBatch(kernels: Kernels, { stations, classes }: Network): Means | undefined {
  const { population, thinkTime, demands } = classes[0];
  let queues = 0;
  let pools = 0;
  for (const station of stations) {
    if (hasTable(station)) return undefined;
    if (isDelay(station)) continue;
    queues++;
    if (station.servers > 1) pools++;
  }
  if (queues === 0 || queues > MOST_BATCH_STATIONS) return undefined;
  if (scratch?.stations !== queues || scratch.pools !== pools) scratch = createBatch(1, queues, pools, true);
  const { input, output } = scratch;

  let delay = thinkTime;
  for (let index = 0, pool = 0, single = pools; index < stations.length; index++) {
    const { servers } = stations[index];
    if (servers === Infinity) delay += demands[index];
    else if (servers === 1) input[Input.STATIONS + single++] = demands[index];
    else {
      input[Input.STATIONS + queues + pool] = servers;
      input[Input.STATIONS + pool++] = demands[index];
    }
  }
  input[Input.POPULATION] = population;
  input[Input.THINKING] = delay;
  solveBatch(kernels, scratch);
  if (!isSolved(scratch, 0)) return undefined;

  const throughput = output[Output.THROUGHPUT];
  const queueLengths = demands.slice();
  for (let index = 0, pool = 0, single = pools; index < stations.length; index++) {
    const { servers } = stations[index];
    if (servers === Infinity) queueLengths[index] *= throughput;
    else queueLengths[index] = output[Output.STATIONS + (servers === 1 ? single++ : pool++)];
  }
  return { method: "convolution", logG: logGOf(scratch, 0), classes: [{ throughput, queueLengths, busy: NO_BUSY }] };
}
