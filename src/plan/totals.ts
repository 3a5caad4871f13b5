// A network's figures over all its classes: what a search needs, without the cost of a full solution.
import type { Kernels } from "../kernels/interface.js";
import type { Network } from "../model/network.js";
import { sum } from "../numerics/sum.js";
import { findMeans } from "../solve/methods.js";

export interface Totals {
  throughput: number;
  /** Infinity in an overloaded open network. */
  responseTime: number;
  /** By station. */
  queueLengths: number[];
  /** By station: throughput × demand, the mean number of busy servers. */
  loads: number[];
}

export function totalsOf(kernels: Kernels, network: Network): Totals {
  const { classes } = findMeans(kernels, network, "auto");
  const throughput = sum(classes.map((found) => found.throughput));
  const queueLengths = network.stations.map(() => 0);
  const loads = network.stations.map(() => 0);
  classes.forEach((found, c) => {
    for (let index = 0; index < loads.length; index++) {
      queueLengths[index] += found.queueLengths[index];
      loads[index] += found.throughput * network.classes[c].demands[index];
    }
  });
  return { throughput, responseTime: throughput && sum(queueLengths) / throughput, queueLengths, loads };
}

export function indexOfLargest(values: readonly number[]): number {
  return values.reduce((best, value, index) => (value > values[best] ? index : best), 0);
}
