// Changed copies of a checked network, which spare a search from checking a model at every step.
import type { Network } from "../model/network.js";

export function withPopulation(network: Network, population: number, classIndex = 0): Network {
  return { ...network, classes: network.classes.with(classIndex, { ...network.classes[classIndex], population }) };
}

/** One station and its classes' demands there. */
export function stationAlone(network: Network, index: number): Network {
  return {
    ...network,
    stations: [network.stations[index]],
    classes: network.classes.map((jobs) => ({
      ...jobs,
      demands: [jobs.demands[index]],
      visits: [jobs.visits[index]],
      mix: undefined,
    })),
  };
}
