import type { Network } from "../model/network.js";
import type { Solution } from "./solve-types.js";

/** What a method finds for one class. Every other figure follows from these by Little's law. */
export interface ClassMeans {
  throughput: number;
  /** By station, over all its replicas. Infinity at an overloaded open station. */
  queueLengths: number[];
  /** By station, read only at speedup stations: the class's share of the probability that a replica is busy. */
  busy: number[];
}

/** What a method finds for a network. */
export interface Means {
  method: Solution["method"];
  logG: number | undefined;
  /** In the network's order. */
  classes: ClassMeans[];
}

/** Every class with no jobs. */
export function idleClasses({ classes, stations }: Network): ClassMeans[] {
  return classes.map(() => ({ throughput: 0, queueLengths: stations.map(() => 0), busy: stations.map(() => 0) }));
}
