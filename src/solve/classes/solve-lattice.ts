// Closed networks of several classes, solved exactly on the lattice of their populations.
import type { LatticeKernels } from "../../kernels/lattice.js";
import { logOf } from "../../kernels/lattice-wide.js";
import { ModelError } from "../../model/error.js";
import { type Network, type NetworkClass, settlesAt } from "../../model/network.js";
import type { ClassMeans, Means } from "../means.js";
import { convolve } from "./lattice-convolution.js";
import { checkLatticeCost } from "./lattice-cost.js";
import { meanValues } from "./lattice-mva.js";
import { hasVaryingRate, type Queue, type QueueNetwork } from "./queues.js";

/** Solves two or more closed classes. `auto` runs mean value analysis where no queue's rate varies. */
export function solveOnLattice(
  kernels: LatticeKernels,
  network: Network,
  method: "auto" | "convolution" | "log",
): Means {
  if (method === "log") {
    throw new ModelError('Method "log" solves one class only. Use "auto", which is exact at any scale for several.');
  }
  const classes = inLatticeOrder(network.classes);
  const [lattice, queueAt] = separateQueues(network, classes);
  const chosen = method === "auto" && !lattice.queues.some(hasVaryingRate) ? "mva" : "convolution";
  checkLatticeCost(lattice, chosen);
  const { constant, throughputs, queueLengths, busy } = (chosen === "mva" ? meanValues : convolve)(kernels, lattice);

  const meansOf = (jobs: NetworkClass): ClassMeans => {
    const r = classes.indexOf(jobs);
    const throughput = jobs.population && throughputs[r];
    const byStation = (figures: number[][]): number[] =>
      queueAt.map(
        (queue, m) => jobs.population && (queue === NO_QUEUE ? throughput * jobs.demands[m] : figures[queue][r]),
      );
    return { throughput, queueLengths: byStation(queueLengths), busy: byStation(busy) };
  };
  return { method: chosen, logG: logOf(constant), classes: network.classes.map(meansOf) };
}

const NO_QUEUE = -1;

/**
 * The largest class goes last, so that the layer kept in memory is the smallest, and the next largest first,
 * so that rows are long. Empty classes are left out, as far as two remain.
 */
function inLatticeOrder(classes: readonly NetworkClass[]): NetworkClass[] {
  const [largest, ...rest] = [...classes].sort((a, b) => b.population - a.population);
  return [...rest.filter((jobs, rank) => rank === 0 || jobs.population > 0), largest];
}

/** A station with a server for every job that can come is a delay. Also returns each station's place among the queues. */
function separateQueues({ stations }: Network, classes: readonly NetworkClass[]): [QueueNetwork, number[]] {
  const thinkTimes = classes.map((jobs) => jobs.thinkTime);
  const queues: Queue[] = [];
  const queueAt = stations.map((station, m) => {
    const demands = classes.map((jobs) => jobs.demands[m]);
    const visitors = classes.reduce((sum, jobs, r) => sum + (demands[r] && jobs.population), 0);
    if (visitors > (station.speedup ? 0 : station.servers)) {
      return queues.push({ station, demands, depth: Math.min(settlesAt(station), visitors) }) - 1;
    }
    for (const [r, demand] of demands.entries()) thinkTimes[r] += demand;
    return NO_QUEUE;
  });
  return [{ populations: classes.map((jobs) => jobs.population), thinkTimes, queues }, queueAt];
}
