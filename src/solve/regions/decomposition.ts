// Networks with regions and finite queues. Each gate becomes a flow-equivalent station, innermost first, and is then
// solved alone under the arrivals that the rest sends it (Marie's method). What the gates turn away thins the load
// behind them, so these steps are repeated until the figures settle.
import type { Kernels } from "../../kernels/interface.js";
import { ModelError } from "../../model/error.js";
import type { Network } from "../../model/network.js";
import { showNames } from "../../model/wording.js";
import type { Means } from "../means.js";
import type { Method } from "../solve-types.js";
import { findEquivalentRates } from "./equivalent-rates.js";
import { isExact } from "./exact-limits.js";
import { solveLevel } from "./gate-loads.js";
import { type GateTree, gateTreeOf, isSlack } from "./gates.js";
import { type Decomposition, levelOf } from "./level.js";
import { limitedMeansOf, slackMeansOf } from "./limited-means.js";
import { type GateOdds, NEVER_FULL } from "./odds.js";
import { streamOf } from "./stream.js";

/** Far below the error of an estimate, so that a search over the load sees smooth figures. */
const SETTLED = 1e-7;
const MOST_ROUNDS = 500;
const LEAST_STEP = 0.05;

type SolveProductForm = (network: Network, method: Method) => Means;

export function solveWithJobLimits(kernels: Kernels, network: Network, method: Method, solve: SolveProductForm): Means {
  const tree = gateTreeOf(network);
  if (tree.gates.every((gate) => isSlack(network, gate))) {
    const stations = network.stations.map((station) => ({ ...station, maxWaiting: Infinity }));
    return slackMeansOf(network, solve({ ...network, stations, regions: [] }, method));
  }
  checkSolvable(network, tree, method);
  const rates = network.classes.map(({ open, arrivalRate, population }) => (open ? arrivalRate : population));
  const odds = tree.gates.map(() => NEVER_FULL);
  const stretches = network.stations.map(() => 1);
  const whole: Decomposition = {
    kernels,
    solveProductForm: (level) => solve(level, "auto"),
    network,
    tree,
    stream: streamOf(network, tree, rates, odds, stretches),
    odds,
    states: [],
    stretches,
    busyPerLoad: network.stations.map(() => 0),
  };
  const arrivalRate = network.classes.reduce((sum, jobs) => sum + jobs.arrivalRate, 0);
  const { population, thinkTime } = network.classes.find((jobs) => jobs.population > 0) ?? {};

  let earlier: number[] = [];
  const approaches = odds.map(() => dampedApproach());
  for (let round = 0; round < MOST_ROUNDS; round++) {
    findEquivalentRates(whole, tree.members, population ?? Infinity);
    const { throughput } = solveLevel(whole, tree.members, () =>
      levelOf(whole, tree.members, 1, { population, thinkTime, arrivalRate }),
    );
    const queues = tree.gates.map(({ index }) => whole.states[index]?.queue);
    const found = queues.map((queue) => queue?.odds ?? NEVER_FULL);
    const figures = [throughput, ...stretches, ...queues.map((queue) => (queue ? queue.waiting + queue.inside : 0))];
    const hasSettled =
      figures.every((figure, at) => isSettled(figure, earlier[at])) &&
      found.every(({ room }, index) => isSettled(room, odds[index].room));
    for (const index of odds.keys())
      odds[index] = hasSettled ? found[index] : approaches[index](odds[index], found[index]);
    whole.stream = streamOf(network, tree, rates, odds, stretches);
    if (hasSettled) return limitedMeansOf(whole, isExact(network, tree));
    earlier = figures;
  }
  throw new ModelError("The estimate for this model's regions and finite queues does not settle. Use simulate.");
}

function isSettled(now: number, before: number): boolean {
  return now === before || Math.abs(now - before) <= SETTLED * now;
}

/** Steps from a gate's odds toward those just found. Each step is the one that would have been best the last time (Aitken). */
function dampedApproach(): (from: GateOdds, to: GateOdds) => GateOdds {
  let [step, lastMove] = [1, 0];
  return (from, to) => {
    const move = to.full - from.full;
    const best = move / lastMove < 1 ? step / (1 - move / lastMove) : Infinity;
    // A step past the odds just found may go only halfway to a probability of 0 or 1.
    const longest = Math.max(1, (move > 0 ? from.room : from.full) / (2 * Math.abs(move)) || 1);
    if (lastMove !== 0 && move !== 0) step = Math.max(LEAST_STEP, Math.min(best, 2 * step, longest));
    else step = 1;
    lastMove = move;
    const between = (field: "full" | "room"): number => (1 - step) * from[field] + step * to[field];
    return { ...to, full: between("full"), room: between("room") };
  };
}

function checkSolvable(network: Network, tree: GateTree, method: Method): void {
  const gate = tree.gates.find((gate) => !isSlack(network, gate)) ?? tree.gates[0];
  const path = gate.station === undefined ? ["regions", gate.index] : ["stations", gate.station, "maxWaiting"];
  const loaded = network.classes.filter((jobs) => jobs.population > 0 || jobs.arrivalRate > 0);
  const closed = loaded.find(({ open }) => !open);
  if (closed && loaded.length > 1) {
    throw new ModelError(
      `${gate.label} limits its jobs, which cannot be solved for a closed class beside others (${showNames(loaded.map(({ name }) => name))}). ` +
        "Use simulate, or make the users one class with a mix.",
      path,
    );
  }
  if (method !== "auto" && method !== "approximate" && method !== "convolution") {
    throw new ModelError(
      `${gate.label} limits its jobs, which the method "${method}" cannot take. Use method: "auto".`,
      path,
    );
  }
  if (closed?.thinkTime !== 0) return;
  const refusing = tree.gates.map(({ places, maxWaiting }) =>
    places + maxWaiting < closed.population ? { ...NEVER_FULL, full: 1, room: 0 } : NEVER_FULL,
  );
  const rates = network.classes.map(({ population }) => population);
  if (
    streamOf(
      network,
      tree,
      rates,
      refusing,
      network.stations.map(() => 1),
    ).demands.some(Boolean)
  )
    return;
  throw new ModelError(
    `${gate.label} turns away users who would come back at once, without end. Give them a thinkTime, or remove maxWaiting.`,
    path,
  );
}
