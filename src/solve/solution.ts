// From what a method means to what a user reads.
import { isDelay, type Network, type NetworkClass, peakSpeedup } from "../model/network.js";
import { checkStationRange, utilizationOf, waitOf } from "./figures.js";
import type { ClassMeans, Means } from "./means.js";
import type { ClassSolution, Solution, StationSolution } from "./solve-types.js";

export function solutionOf(network: Network, means: Means): Solution {
  const { method, logG } = means;
  const classes = network.hasClasses
    ? network.classes.map((jobs, index) => classSolutionOf(network, jobs, means.classes[index]))
    : undefined;
  const { throughput, responseTime, stations } = classes
    ? totalsOf(network, classes)
    : classSolutionOf(network, network.classes[0], means.classes[0]);
  const bottleneck = bottleneckOf(network, means, stations);
  const { warnings } = network;
  const solution: Solution =
    logG === undefined
      ? { throughput, responseTime, bottleneck, method, warnings, stations }
      : { throughput, responseTime, logG, bottleneck, method, warnings, stations };
  if (classes) solution.classes = classes;
  return solution;
}

function classSolutionOf(network: Network, jobs: NetworkClass, means: ClassMeans): ClassSolution {
  const { throughput, queueLengths, busy } = means;
  const stations = new Array<StationSolution>(network.stations.length);
  let present = 0;
  for (let index = 0; index < stations.length; index++) {
    const { name, servers, speedup } = network.stations[index];
    const queueLength = queueLengths[index];
    const visitRate = throughput * jobs.visits[index];
    if (throughput > 0 && jobs.demands[index] > 0)
      checkStationRange(network.stations[index], index, queueLength, visitRate);
    present += queueLength;
    stations[index] = {
      name,
      throughput: visitRate,
      utilization: speedup ? Math.min(1, busy[index]) : utilizationOf(throughput, jobs.demands[index], servers),
      queueLength,
      residenceTime: waitOf(queueLength, throughput),
      responseTime: waitOf(queueLength, visitRate),
    };
  }
  return { name: jobs.name, throughput, responseTime: waitOf(present, throughput), stations };
}

function totalsOf(network: Network, classes: readonly ClassSolution[]): Omit<ClassSolution, "name"> {
  const throughput = classes.reduce((sum, jobs) => sum + jobs.throughput, 0);
  const stations = network.stations.map((station, index): StationSolution => {
    const total = (field: "throughput" | "utilization" | "queueLength"): number =>
      classes.reduce((sum, jobs) => sum + jobs.stations[index][field], 0);
    const queueLength = total("queueLength");
    return {
      name: station.name,
      throughput: total("throughput"),
      utilization: Math.min(isDelay(station) ? Infinity : 1, total("utilization")),
      queueLength,
      residenceTime: waitOf(queueLength, throughput),
      responseTime: waitOf(queueLength, total("throughput")),
    };
  });
  const present = stations.reduce((sum, { queueLength }) => sum + queueLength, 0);
  return { throughput, responseTime: waitOf(present, throughput), stations };
}

/**
 * The station that uses most of the best rate within its reach: one that is past its peak cannot get that rate back
 * by taking on more jobs. Where nothing flows, the classes count alike.
 */
function bottleneckOf(
  { stations, classes }: Network,
  means: Means,
  figures: readonly StationSolution[],
): string | null {
  let flows = false;
  for (const { throughput } of means.classes) flows ||= throughput > 0;
  let bottleneck: string | null = null;
  let highest = 0;
  for (let index = 0; index < stations.length; index++) {
    const station = stations[index];
    let load = 0;
    for (let r = 0; r < classes.length; r++)
      load += classes[r].demands[index] * (flows ? means.classes[r].throughput : 1);
    load /= station.speedup ? peakSpeedup(station, Math.round(figures[index].queueLength)) : station.servers;
    if (load > highest) {
      bottleneck = station.name;
      highest = load;
    }
  }
  return bottleneck;
}
