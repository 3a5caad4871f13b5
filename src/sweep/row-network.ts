// The network of one row, as the solvers take it.
import type { Network, NetworkClass } from "../model/network.js";
import { blendRequests } from "../model/requests.js";
import { hasTable, serverStation, tableStation } from "../model/station.js";
import { type Formula, isVarying, valueAt } from "./formula.js";
import type { SweptClass, SweptNetwork } from "./swept-network.js";

type Step = (row: number) => void;

/** Returns the call that gives a row's network. Every call changes and returns the same object. */
export function rowNetworks(given: Network, swept: SweptNetwork): (row: number) => Network {
  const network: Network = {
    ...given,
    stations: [...given.stations],
    classes: given.classes.map(copyOf),
    regions: given.regions.map((region) => ({ ...region })),
  };
  const steps = [
    ...swept.stations.flatMap((_, index) => stationSteps(network, swept, index)),
    ...swept.classes.flatMap((jobs, index) => classSteps(network.classes[index], jobs)),
    ...swept.regions.flatMap(({ maxJobs, maxWaiting }, index) => [
      ...assign(network.regions[index], "maxJobs", maxJobs),
      ...assign(network.regions[index], "maxWaiting", maxWaiting),
    ]),
  ];
  return (row) => {
    for (const step of steps) step(row);
    return network;
  };
}

function copyOf(jobs: NetworkClass): NetworkClass {
  const copy = <Work extends { demands: number[]; visits: number[] }>(work: Work): Work => ({
    ...work,
    demands: [...work.demands],
    visits: [...work.visits],
  });
  return { ...copy(jobs), mix: jobs.mix && { ...jobs.mix, requests: jobs.mix.requests.map(copy) } };
}

/** Sets a field to the formula's value: once if that is constant, and otherwise by a step for every row. */
function assign<Key extends string | number>(owner: { [field in Key]?: number }, key: Key, formula?: Formula): Step[] {
  if (formula === undefined) return [];
  const step: Step = (row) => {
    owner[key] = valueAt(formula, row);
  };
  if (isVarying(formula)) return [step];
  step(0);
  return [];
}

function stationSteps({ stations }: Network, swept: SweptNetwork, index: number): Step[] {
  const { servers, replicas, maxWaiting } = swept.stations[index];
  if (![servers, replicas, maxWaiting].some(isVarying)) return [];
  const station = stations[index];
  const { name, discipline } = station;
  return [
    (row) => {
      stations[index] = hasTable(station)
        ? tableStation(name, station.speedup, valueAt(replicas, row), discipline)
        : serverStation(name, valueAt(servers, row), valueAt(replicas, row), valueAt(maxWaiting, row), discipline);
    },
  ];
}

function classSteps(jobs: NetworkClass, swept: SweptClass): Step[] {
  const { mix } = jobs;
  const steps = [
    ...assign(jobs, "population", swept.population),
    ...assign(jobs, "arrivalRate", swept.arrivalRate),
    ...assign(mix ?? jobs, "thinkTime", swept.usualThinkTime),
    ...swept.requests.flatMap(({ demands, visits }, index) => {
      const work = mix?.requests[index] ?? jobs;
      return demands.flatMap((demand, m) => [...assign(work.demands, m, demand), ...assign(work.visits, m, visits[m])]);
    }),
  ];
  if (!mix) return steps;
  const mixSteps = swept.requests.flatMap(({ weight, ownThinkTime }, index) => [
    ...assign(mix.requests[index], "weight", weight),
    ...assign(mix.requests[index], "ownThinkTime", ownThinkTime),
  ]);
  return [...steps, ...mixSteps, () => blendRequests(jobs, mix)];
}
