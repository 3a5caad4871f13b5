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
import { isExact } from "./exactness.js";
import { solveLevel } from "./gate-loads.js";
import { type GateTree, gateTreeOf, isSlack } from "./gates.js";
import { type Decomposition, levelOf } from "./level.js";
import { limitedMeansOf, slackMeansOf } from "./limited-means.js";
import { streamOf } from "./stream.js";

/** Far below the error of an estimate, so that a search over the load sees smooth figures. */
const SETTLED = 1e-10;
const MOST_ROUNDS = 500;
/** Some request always gets in, so that what lies behind a gate keeps a mix. */
const MOST_REJECTED = 1 - 1e-15;

type SolveProductForm = (network: Network, method: Method) => Means;

export function solveWithJobLimits(kernels: Kernels, network: Network, method: Method, solve: SolveProductForm): Means {
  const tree = gateTreeOf(network);
  if (tree.gates.every((gate) => isSlack(network, gate))) {
    const stations = network.stations.map((station) => ({ ...station, maxWaiting: Infinity }));
    return slackMeansOf(network, solve({ ...network, stations, regions: [] }, method));
  }
  checkSolvable(network, tree, method);
  const rates = network.classes.map(({ open, arrivalRate, population }) => (open ? arrivalRate : population));
  const rejected = tree.gates.map(() => 0);
  const whole: Decomposition = {
    kernels,
    solveProductForm: (level) => solve(level, "auto"),
    network,
    tree,
    stream: streamOf(network, tree, rates, rejected),
    rejected,
    states: [],
    stretches: network.stations.map(() => 1),
    busyPerLoad: network.stations.map(() => 0),
  };
  const arrivalRate = network.classes.reduce((sum, jobs) => sum + jobs.arrivalRate, 0);
  const { population, thinkTime } = network.classes.find((jobs) => jobs.population > 0) ?? {};

  let earlier: number[] = [];
  let lastMoves = rejected.slice();
  const steps = rejected.map(() => 1);
  for (let round = 0; round < MOST_ROUNDS; round++) {
    findEquivalentRates(whole, tree.members, population ?? Infinity);
    const { throughput } = solveLevel(whole, tree.members, () =>
      levelOf(whole, tree.members, 1, { population, thinkTime, arrivalRate }),
    );
    const found = tree.gates.map(({ index }) =>
      Math.min(MOST_REJECTED, whole.states[index]?.queue?.rejectedShare ?? 0),
    );
    const figures = [throughput, ...whole.stretches, ...whole.states.map((state) => state?.queue?.waiting ?? 0)];
    const isSettled = (now: number, before: number): boolean =>
      now === before || Math.abs(now - before) <= SETTLED * now;
    const hasSettled =
      figures.every((figure, at) => isSettled(figure, earlier[at])) &&
      found.every((share, index) => isSettled(1 - share, 1 - rejected[index]));
    // Where fewer rejections now mean more in the next round, a full step would swing back and forth.
    const moves = found.map((share, index) => share - rejected[index]);
    moves.forEach((move, index) => {
      const swing = move / lastMoves[index];
      if (swing < -0.3) steps[index] /= 1 - Math.max(swing, -1);
      rejected[index] = hasSettled || steps[index] === 1 ? found[index] : rejected[index] + steps[index] * move;
    });
    whole.stream = streamOf(network, tree, rates, rejected);
    if (hasSettled) return limitedMeansOf(whole, throughput, isExact(network, tree));
    [earlier, lastMoves] = [figures, moves];
  }
  throw new ModelError("The estimate for this model's regions and finite queues does not settle. Use simulate.");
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
  const refusing = tree.gates.map(({ places, maxWaiting }) => (places + maxWaiting < closed.population ? 1 : 0));
  const rates = network.classes.map(({ population }) => population);
  if (streamOf(network, tree, rates, refusing).demands.some(Boolean)) return;
  throw new ModelError(
    `${gate.label} turns away users who would come back at once, without end. Give them a thinkTime, or remove maxWaiting.`,
    path,
  );
}
