// The requests of all classes as one stream, and the load that this stream brings to each station and gate.
import type { Network, NetworkRequest } from "../../model/network.js";
import { requestsOf } from "../../model/requests.js";
import type { Routes } from "../../model/routes.js";
import { type Flow, flowByVisits } from "./flow.js";
import type { GateTree } from "./gates.js";
import { flowByRoutes } from "./routed-flow.js";

/** One class's making of one request. */
export interface Strand {
  classIndex: number;
  request: NetworkRequest;
  routes: Routes | undefined;
  /** Its part of all the requests that are made. */
  share: number;
  /** By station. */
  visitTimes: number[];
  flow: Flow;
  /** By gate: how often it would come there if nothing were turned away. */
  entries: number[];
}

/** Means for one request of the whole stream, served or not. */
export interface Stream {
  strands: Strand[];
  /** By station. */
  demands: number[];
  /** By gate. */
  arrivals: number[];
}

/** `rates` are the classes' rates of making requests, in any unit. `rejected` is by gate. */
export function streamOf(
  network: Network,
  tree: GateTree,
  rates: readonly number[],
  rejected: readonly number[],
): Stream {
  const total = rates.reduce((sum, rate) => sum + rate, 0);
  const strands = network.classes.flatMap((jobs, classIndex) =>
    requestsOf(jobs).map((request): Strand => {
      const { routes } = jobs;
      const { demands, visits } = request;
      const flowAt = (shares: readonly number[]): Flow =>
        routes ? flowByRoutes(tree, routes, visits, shares) : flowByVisits(tree, visits, shares);
      const flow = flowAt(rejected);
      return {
        classIndex,
        request,
        routes,
        share: (rates[classIndex] / total) * request.share,
        visitTimes: demands.map((demand, m) => demand && demand / visits[m]),
        flow,
        entries: (rejected.some(Boolean) ? flowAt(rejected.map(() => 0)) : flow).arrivals,
      };
    }),
  );
  return {
    strands,
    demands: network.stations.map((_, m) =>
      meanOver(strands, ({ flow, visitTimes }) => flow.visits[m] * visitTimes[m]),
    ),
    arrivals: tree.gates.map(({ index }) => meanOver(strands, ({ flow }) => flow.arrivals[index])),
  };
}

export function meanOver(strands: readonly Strand[], figureOf: (strand: Strand) => number): number {
  return strands.reduce((sum, strand) => (strand.share > 0 ? sum + strand.share * figureOf(strand) : sum), 0);
}
