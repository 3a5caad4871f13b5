// What a job of one class finds at each station. By the arrival theorem it finds the network as it would be without it.
import type { Kernels } from "../../kernels/interface.js";
import type { Network } from "../../model/network.js";
import { disciplineOf } from "../../model/requests.js";
import { hasTable, isDelay, type NetworkStation } from "../../model/station.js";
import { closedMarginal } from "../closed/marginal.js";
import type { Means } from "../means.js";
import { visitorsOf } from "../mixed/shared-station.js";
import { loadAt, spareAt } from "../open/load.js";
import { fittedQueue } from "./fitted-queue.js";
import { type FoundQueue, lastOf, meanOf, momentsOf, openQueue, queueOfWeights, stretchWith } from "./found-queue.js";
import type { QueueMoments } from "./queue-covariance.js";

/** A mean wait below this share of the service time is the rounding of the means. */
const NO_WAIT = 1e-12;
/** Each marginal costs a solve, so that all of them cost the square of the stations. Past this many they are fitted. */
const MOST_MARGINALS = 30;

/** A network with what is known of it. */
export interface Solved {
  kernels: Kernels;
  network: Network;
  means: Means;
  /** By station. Undefined in an open network, whose queues are independent. */
  moments: QueueMoments[] | undefined;
}

/** A station as one class meets it. */
export interface Encounter {
  station: NetworkStation;
  isShared: boolean;
  /** A visit's mean time for each unit of its service time. */
  stretch: number;
  /** Undefined where other jobs change nothing. */
  queue: Queue | undefined;
}

export interface Queue {
  found: FoundQueue;
  isExact: boolean;
  /** Of the stretch, given the jobs found. */
  mean: number;
  variance: number;
  /** What one more job adds to the stretch, by regression, and the share of the variance that this explains. */
  slope: number;
  explained: number;
  /** The time in which the stretch forgets its value, in service times of the other jobs, if none of them returns. */
  memory: number;
}

export function encounterOf(solved: Solved, classIndex: number, index: number): Encounter {
  const { network, means } = solved;
  const station = network.stations[index];
  const { throughput, queueLengths } = means.classes[classIndex];
  const load = throughput * network.classes[classIndex].demands[index];
  const known = load > 0 && queueLengths[index] > 0 ? queueLengths[index] / load : undefined;
  const isShared = disciplineOf(network, index) === "ps";
  if (isDelay(station) || (!hasTable(station) && known !== undefined && known < 1 + NO_WAIT)) {
    return { station, isShared, stretch: 1, queue: undefined };
  }
  const { found, isExact } = findQueue(solved, classIndex, index, known);
  const queue = describeQueue(station, found, isExact);
  const isAlone = found.fall === 1 && lastOf(found) < station.servers;
  return {
    station,
    isShared,
    stretch: isExact ? queue.mean : (known ?? queue.mean),
    queue: isAlone ? undefined : queue,
  };
}

/** The network that an arrival of this class finds. */
export function withoutArrival(network: Network, classIndex: number): Network {
  const jobs = network.classes[classIndex];
  return {
    ...network,
    classes: network.classes.with(classIndex, { ...jobs, population: Math.max(0, jobs.population - 1) }),
  };
}

function findQueue(
  { kernels, network, means, moments }: Solved,
  classIndex: number,
  index: number,
  stretch: number | undefined,
): { found: FoundQueue; isExact: boolean } {
  const { stations, classes } = network;
  const { replicas } = stations[index];
  const seen = withoutArrival(network, classIndex);
  const [openLoad, others] = [loadAt(network, index), visitorsOf(seen, index)];
  if (!moments || others === 0) {
    const found = openQueue(stations[index], openLoad / replicas, spareAt(network, index, openLoad) / replicas);
    return { found, isExact: true };
  }
  const hasMarginals = classes.length === 1 && stations.every((station) => station.replicas === 1);
  if (hasMarginals && means.method !== "approximate" && stations.length <= MOST_MARGINALS) {
    return { found: queueOfWeights(0, closedMarginal(kernels, seen, index)), isExact: true };
  }
  const closedLoad = classes.reduce(
    (sum, { open, demands }, c) => sum + (open ? 0 : means.classes[c].throughput * demands[index]),
    0,
  );
  const found = fittedQueue(stations[index], {
    ...moments[index],
    openLoad: openLoad / replicas,
    closedLoad: closedLoad / replicas,
    visitors: visitorsOf(network, index),
    others,
    stretch,
  });
  return { found, isExact: false };
}

function describeQueue(station: NetworkStation, found: FoundQueue, isExact: boolean): Queue {
  const stretchAt = (jobs: number): number => stretchWith(station, jobs);
  const { mean, variance } = momentsOf(found, stretchAt);
  const length = momentsOf(found, Number);
  const covariance = meanOf(found, (jobs) => (jobs - length.mean) * (stretchAt(jobs) - mean));
  const slope = length.variance && covariance / length.variance;
  // While the arrival gets one unit of service, each of n others gets as much, and so n of them leave.
  const change = meanOf(found, (jobs) => jobs && jobs * (stretchAt(jobs) - stretchAt(jobs - 1)) ** 2);
  const memory = variance > 0 && change > 0 ? (mean * variance) / change : mean;
  return { found, isExact, mean, variance, slope, explained: variance && (slope * covariance) / variance, memory };
}
