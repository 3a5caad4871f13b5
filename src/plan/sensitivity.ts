// Exact elasticities. ln G's derivative by a station's ln demand is its queue length, so no difference step is needed.
import type { Kernels } from "../kernels/interface.js";
import { checkModel } from "../model/check.js";
import type { Model } from "../model/model.js";
import type { Network } from "../model/network.js";
import { findMeans } from "../solve/methods.js";
import { loadAt } from "../solve/open/load.js";
import { checkStable } from "../solve/open/overload.js";
import { solveOpen } from "../solve/open/solve-open.js";
import { queueGrowth } from "./growth.js";
import { queueVariance } from "./open-queue.js";
import type { Sensitivity, StationSensitivity } from "./plan-types.js";
import { isOpen, refuseMixed } from "./scope.js";
import { sum } from "./totals.js";

/** A throughput and the jobs at all stations, each with its derivative by every station's ln demand. */
interface Slopes {
  throughput: number;
  jobs: number;
  at(station: number): { throughput: number; jobs: number };
}

export function sensitivity(kernels: Kernels, model: Model): Sensitivity {
  const network = checkModel(model);
  refuseMixed(network, "sensitivity");
  const slopes = isOpen(network) ? openSlopes(network) : closedSlopes(kernels, network);
  const stations = elasticities(network, slopes);
  if (!network.hasClasses) return { stations };
  const classes = network.classes.map(({ name }, c) => ({ name, stations: elasticities(network, [slopes[c]]) }));
  return { stations, classes };
}

/** For these classes together. Response time is jobs / throughput, so its elasticity is the difference of theirs. */
function elasticities({ stations }: Network, classes: readonly Slopes[]): StationSensitivity[] {
  const throughput = sum(classes.map((slopes) => slopes.throughput));
  const jobs = sum(classes.map((slopes) => slopes.jobs));
  return stations.map(({ name }, index) => {
    if (!jobs) return { name, throughput: 0, responseTime: 0 };
    const slopes = classes.map(({ at }) => at(index));
    const ofThroughput = sum(slopes.map((slope) => slope.throughput)) / throughput;
    return {
      name,
      throughput: ofThroughput,
      responseTime: sum(slopes.map((slope) => slope.jobs)) / jobs - ofThroughput,
    };
  });
}

/** Arrivals fix the throughput. A queue grows with ln demand at the rate of its variance. */
function openSlopes(network: Network): Slopes[] {
  checkStable(network);
  const loads = network.stations.map((_, index) => loadAt(network, index));
  const variances = network.stations.map((_, index) => queueVariance(network, index));
  const { classes } = solveOpen(network);
  return network.classes.map(({ arrivalRate, demands }, c) => ({
    throughput: arrivalRate,
    jobs: sum(classes[c].queueLengths),
    at: (index) => ({
      throughput: 0,
      jobs: loads[index] && ((arrivalRate * demands[index]) / loads[index]) * variances[index],
    }),
  }));
}

/** X = G(N − 1) / G(N) has the elasticity Q(N − 1) − Q(N). The jobs that then stop thinking are at the stations. */
function closedSlopes(kernels: Kernels, network: Network): Slopes[] {
  const { classes } = findMeans(kernels, network, "auto");
  return network.classes.map(({ population, thinkTime }, c) => {
    const { throughput, queueLengths } = classes[c];
    const growth = population ? queueGrowth(kernels, network, classes, c) : queueLengths;
    return {
      throughput,
      jobs: sum(queueLengths),
      at: (index) => ({ throughput: -throughput * growth[index], jobs: throughput * thinkTime * growth[index] }),
    };
  });
}
