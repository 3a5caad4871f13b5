// Changed copies of a checked network, which spare a search from checking a model at every step.

import type { Network } from "../model/network.js";
import { hasTable, withServers } from "../model/station.js";

export function withPopulation(network: Network, population: number, classIndex = 0): Network {
  return { ...network, classes: network.classes.with(classIndex, { ...network.classes[classIndex], population }) };
}

export function withArrivalRates(network: Network, rates: readonly number[]): Network {
  return { ...network, classes: network.classes.map((jobs, index) => ({ ...jobs, arrivalRate: rates[index] })) };
}

/** One station and its classes' demands there. */
export function stationAlone(network: Network, index: number, servers = network.stations[index].servers): Network {
  return {
    ...network,
    stations: [
      hasTable(network.stations[index]) ? network.stations[index] : withServers(network.stations[index], servers),
    ],
    classes: network.classes.map((jobs) => ({ ...jobs, demands: [jobs.demands[index]], visits: [jobs.visits[index]] })),
  };
}
