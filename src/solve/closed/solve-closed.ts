import type { Kernels } from "../../kernels/interface.js";
import { keep, recall } from "../../kernels/workspace.js";
import type { Network } from "../../model/network.js";
import { hasTable, isDelay, type NetworkStation } from "../../model/station.js";
import { idleClasses, type Means } from "../means.js";
import { type Batch, createBatch, MOST_BATCH_STATIONS, Status } from "./batch-columns.js";
import { closedNetworkOf } from "./closed-network.js";
import { type ConvolutionMethod, solveGenerally } from "./general.js";
import { logGOf, solveBatch } from "./model-batch.js";

/** A closed network of one class: as a batch of one where it fits the fast path, else by the general one. */
export function solveClosed(kernels: Kernels, network: Network, method: ConvolutionMethod): Means {
  if (network.classes[0].population === 0) {
    return { method: method === "auto" ? "convolution" : method, logG: 0, classes: idleClasses(network) };
  }
  const fast = method === "auto" || method === "convolution" ? solveInBatch(kernels, network) : undefined;
  return fast ?? solveGenerally(kernels, closedNetworkOf(network), method);
}

/** The fast path has no speedup stations, at which alone this is read. */
const NO_BUSY: number[] = [];

function solveInBatch(kernels: Kernels, { stations, classes }: Network): Means | undefined {
  const { population, thinkTime, demands } = classes[0];
  const batch = batchFor(stations);
  if (!batch) return undefined;
  let delay = thinkTime;
  for (let index = 0, m = 0; index < stations.length; index++) {
    const station = stations[index];
    if (isDelay(station)) delay += demands[index];
    else {
      const { demand, servers, replicas } = batch.stations[m++];
      demand[0] = demands[index];
      if (servers) servers[0] = station.servers;
      if (replicas) replicas[0] = station.replicas;
    }
  }
  batch.population[0] = population;
  batch.delay[0] = delay;
  solveBatch(kernels, batch);
  if (batch.status[0] !== Status.Solved) return undefined;

  const throughput = batch.throughput[0];
  const queueLengths = demands.slice();
  for (let index = 0, m = 0; index < stations.length; index++) {
    queueLengths[index] = isDelay(stations[index]) ? demands[index] * throughput : batch.stations[m++].queueLength[0];
  }
  return { method: "convolution", logG: logGOf(batch, 0), classes: [{ throughput, queueLengths, busy: NO_BUSY }] };
}

/** The last batch is used again where it has the right shape, as making one costs more than solving a small model. */
function batchFor(stations: readonly NetworkStation[]): Batch | undefined {
  const last = recall<Batch>("batch of one");
  if (last && hasShapeOf(last, stations)) return last;
  const queues = stations.filter((station) => !isDelay(station));
  if (!queues.length || queues.length > MOST_BATCH_STATIONS || queues.some(hasTable)) return undefined;
  const shapes = queues.map(({ servers, replicas }) => ({ isPool: servers > 1, mostReplicas: replicas }));
  const batch = createBatch(1, shapes, true);
  return keep("batch of one", batch, batch.kernel.input.length);
}

function hasShapeOf(batch: Batch, stations: readonly NetworkStation[]): boolean {
  let m = 0;
  for (const station of stations) {
    if (isDelay(station)) continue;
    if (m === batch.stations.length || hasTable(station)) return false;
    const { isPool, mostReplicas } = batch.stations[m++].shape;
    if (isPool !== station.servers > 1 || mostReplicas !== station.replicas) return false;
  }
  return m === batch.stations.length;
}
