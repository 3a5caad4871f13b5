// The network of a sweep: every figure that a parameter can reach is a formula over the rows.
import type { Model } from "../model/model.js";
import type { Network, NetworkClass } from "../model/network.js";
import { classesMixedBy, type ParameterField } from "../model/paths.js";
import { requestsOf } from "../model/requests.js";
import { product, quotient, roundedProduct, sum } from "./arithmetic.js";
import { type Formula, follow, keepLastBlock, tabulate } from "./formula.js";
import { type Parameter, setTwice } from "./parameters.js";
import { sweptServiceOf } from "./swept-service.js";

export interface SweptStation {
  servers: Formula;
  replicas: Formula;
  maxWaiting: Formula;
}

/** By station, as in `Work`. */
export interface SweptWork {
  demands: Formula[];
  visits: Formula[];
}

export interface SweptRequest extends SweptWork {
  name: string;
  weight: Formula;
  share: Formula;
  ownThinkTime: Formula | undefined;
  /** The service times, rates or demands behind those of its demands that vary. */
  figures: Formula[];
}

/** The think time, demands and visits are means over the requests. */
export interface SweptClass extends SweptWork {
  population: Formula;
  arrivalRate: Formula;
  thinkTime: Formula;
  /** The pause after a request that has none of its own. */
  usualThinkTime: Formula;
  totalWeight: Formula;
  requests: SweptRequest[];
}

export interface SweptNetwork {
  stations: SweptStation[];
  classes: SweptClass[];
  regions: { maxJobs: Formula; maxWaiting: Formula }[];
  /** The longest table of a formula's values that is worth its time and memory. */
  mostTabulated: number;
}

/** A table must save at least this many evaluations for each of its own, and all of them share this many entries. */
const LEAST_REUSE = 4;
const TABULATED_ENTRIES = 2 ** 21;

export function sweptNetworkOf(
  model: Model,
  network: Network,
  parameters: readonly Parameter[],
  length: number,
): SweptNetwork {
  const mostTabulated = Math.min(
    length / LEAST_REUSE,
    TABULATED_ENTRIES / (network.stations.length * network.classes.length),
  );
  const atStation = new Map<number | undefined, Parameter[]>();
  for (const parameter of parameters) {
    atStation.set(parameter.stationIndex, [...(atStation.get(parameter.stationIndex) ?? []), parameter]);
  }
  const elsewhere = atStation.get(undefined) ?? [];
  atStation.delete(undefined);

  const stations = model.stations.map(({ replicas = 1, maxWaiting = Infinity }, index): SweptStation => {
    const own = atStation.get(index) ?? [];
    const servers = setBy(own, ["servers"]) ?? network.stations[index].servers;
    // Nothing queues at a delay, so copies and a queue's room change nothing there.
    if (servers === Infinity) return { servers, replicas: 1, maxWaiting: Infinity };
    return {
      servers,
      replicas: setBy(own, ["replicas"]) ?? replicas,
      maxWaiting: setBy(own, ["maxWaiting"]) ?? maxWaiting,
    };
  });
  const regions = network.regions.map(({ maxJobs, maxWaiting }, index) => {
    const own = elsewhere.filter(({ regionIndex }) => regionIndex === index);
    return { maxJobs: setBy(own, ["maxJobs"]) ?? maxJobs, maxWaiting: setBy(own, ["maxWaiting"]) ?? maxWaiting };
  });
  const classes = network.classes.map((jobs, index) =>
    sweptClassOf(
      jobs,
      elsewhere.filter((parameter) => reachesClass(network, parameter, index)),
      mostTabulated,
    ),
  );
  for (const [index, own] of atStation) {
    for (const service of sweptServiceOf(model, network, index as number, own)) {
      const request = classes[service.classIndex].requests[service.requestIndex];
      request.demands[index as number] = service.demand;
      request.visits[index as number] = service.visits;
      request.figures.push(service.figure);
    }
  }
  for (const jobs of classes) blend(jobs, mostTabulated);
  return { stations, classes, regions, mostTabulated };
}

/** The one parameter that has any of these fields. */
function setBy(parameters: readonly Parameter[], fields: readonly ParameterField[]): Formula | undefined {
  const [first, second] = parameters.filter(({ field }) => fields.includes(field));
  if (second) throw setTwice(first, second);
  return first && follow(first);
}

function reachesClass(network: Network, parameter: Parameter, index: number): boolean {
  if (parameter.request !== undefined) return classesMixedBy(network, parameter).includes(index);
  return (parameter.classIndex ?? index) === index;
}

function sweptClassOf(jobs: NetworkClass, parameters: readonly Parameter[], mostTabulated: number): SweptClass {
  const load = setBy(parameters, ["load", "population", "arrivalRate"]);
  const isFactor = parameters.some(({ field }) => field === "load");
  const loadFrom = (given: number, times: typeof product): Formula =>
    load === undefined ? given : isFactor ? times(given, load) : load;

  const requests = requestsOf(jobs).map(({ name, demands, visits }, index): SweptRequest => {
    const own = parameters.filter(({ request }) => request === name);
    const given = jobs.mix?.requests[index];
    const weight = setBy(own, ["mix"]) ?? given?.weight ?? 1;
    const ownThinkTime = setBy(own, ["thinkTimes"]) ?? given?.ownThinkTime;
    return { name, weight, share: 1, ownThinkTime, figures: [], demands: [...demands], visits: [...visits] };
  });
  const totalWeight = keepLastBlock(sum(requests.map(({ weight }) => weight)));
  for (const request of requests) request.share = quotient(request.weight, totalWeight);
  const usualThinkTime = setBy(parameters, ["thinkTime"]) ?? (jobs.mix ?? jobs).thinkTime;
  const pauses = requests.map(({ ownThinkTime, share }) => product(ownThinkTime ?? usualThinkTime, share));
  return {
    population: jobs.open ? 0 : loadFrom(jobs.population, roundedProduct),
    arrivalRate: jobs.open ? loadFrom(jobs.arrivalRate, product) : 0,
    thinkTime: jobs.mix ? tabulate(sum(pauses), mostTabulated) : usualThinkTime,
    usualThinkTime,
    totalWeight,
    requests,
    demands: [],
    visits: [],
  };
}

/** Makes a class's demands and visits the means over its requests, by the steps of `blendRequests`. */
function blend(jobs: SweptClass, mostTabulated: number): void {
  const { requests } = jobs;
  for (const field of ["demands", "visits"] as const) {
    jobs[field] = requests[0][field].map((only, m) =>
      requests.length === 1
        ? only
        : tabulate(sum(requests.map((request) => product(request[field][m], request.share))), mostTabulated),
    );
  }
}
