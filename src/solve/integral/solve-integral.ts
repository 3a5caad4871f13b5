// Several closed classes at any population, and open classes beside them. docs/classes.md has the method.
import type { Kernels } from "../../kernels/interface.js";
import type { Network } from "../../model/network.js";
import { latticeWorkOf } from "../classes/solve-lattice.js";
import { idleClasses, type Means } from "../means.js";
import { loadAt, spareAt } from "../open/load.js";
import { solveOpen } from "../open/solve-open.js";
import type { Method } from "../solve-types.js";
import type { Solver } from "../solver.js";
import { filled, type Moments } from "./generating-function.js";
import { centre, integrate, logBoundOf } from "./integrate.js";
import { countSummands, type Layout, layoutOf, summandsOf } from "./network-factors.js";
import { addTimes } from "./saddle.js";
import { MOST_WORK, saddleWork } from "./work.js";

/** The integral takes at least as long as this many searches for a saddle. */
const LEAST_SADDLES = 5;
/** A summand is left out where its bound is this far, in ln, below the sum of the others. */
const NEGLIGIBLE = 45;
const MOST_SUMMANDS = 20_000;

export const integralSolver: Solver = {
  method: "integral",
  accepts: ({ classes }) => classes.length > 1,
  takesReplicas: true,
  work: leastWorkOf,
  run: (kernels, network, asked) => solveByIntegral(kernels, network, budgetOf(network, asked)),
};

/** Open classes only add to each station's load, so one integral does what takes the lattice several solutions. */
export function solveMixedByIntegral(kernels: Kernels, network: Network, method: Method): Means | undefined {
  const competes = method === "auto" && network.classes.filter(({ open }) => !open).length > 1;
  if (!competes && method !== "integral") return undefined;
  const budget = budgetOf(network, method);
  const isStable = (): boolean => network.stations.every((_, m) => spareAt(network, m, loadAt(network, m)) > 0);
  return budget > leastWorkOf(network) && isStable() ? solveByIntegral(kernels, network, budget) : undefined;
}

function leastWorkOf({ classes, stations }: Network): number {
  return LEAST_SADDLES * saddleWork(classes.length, stations.length);
}

/** Under `auto` it gives way as soon as it knows that the lattice is cheaper. */
function budgetOf(network: Network, method: Method): number {
  return method === "auto" ? Math.min(MOST_WORK, latticeWorkOf(network)) : MOST_WORK;
}

/** Undefined where it cannot vouch for a result within `work` multiply-adds. */
export function solveByIntegral(kernels: Kernels, network: Network, work: number): Means | undefined {
  const layout = layoutOf(network);
  const moments = momentsOf(kernels, layout, work);
  if (!moments) return undefined;
  const isMixed = network.classes.some(({ open }) => open);
  // Open jobs are alone at the stations that no closed job visits, and at delays they might as well be.
  const openMeans = isMixed
    ? solveOpen({ ...network, classes: network.classes.filter(({ open }) => open) }).classes
    : [];
  const classes = idleClasses(network).map((idle, c) => {
    const { open, population, demands, arrivalRate } = network.classes[c];
    if (!open && !population) return idle;
    const r = open ? layout.classes.length : layout.classes.indexOf(network.classes[c]);
    const throughput = moments.throughputs[r];
    const means =
      openMeans.length && open
        ? (openMeans.shift() as typeof idle)
        : { ...idle, throughput, queueLengths: demands.map((demand) => throughput * demand) };
    layout.groups.forEach(({ stations, factor }, g) => {
      for (const m of stations) {
        const load = open ? arrivalRate * demands[m] : demands[m];
        means.queueLengths[m] = load && (load * moments.queues[g][r]) / factor.copies;
        means.busy[m] = load && (load * moments.busy[g][r]) / factor.copies;
      }
    });
    return means;
  });
  return { method: "integral", logG: isMixed ? undefined : moments.logG, classes };
}

/** The rows are by group of stations. */
function momentsOf(kernels: Kernels, layout: Layout, work: number): Moments | undefined {
  const width = layout.classes.length + 1;
  if (countSummands(layout) > MOST_SUMMANDS) return undefined;
  const summands = [];
  for (const summand of summandsOf(layout)) {
    const centred = centre(summand);
    if (!centred) return undefined;
    summands.push({ summand, centred, logBound: summand.logCoefficient + logBoundOf(centred) });
  }
  summands.sort((a, b) => b.logBound - a.logBound);

  const budget = { work };
  const parts = [];
  let largest = -Infinity;
  for (const { summand, centred, logBound } of summands) {
    if (logBound < largest - NEGLIGIBLE) break;
    const moments = integrate(kernels, centred, budget);
    if (!moments) return undefined;
    parts.push({ summand, moments, logG: moments.logG + summand.logCoefficient });
    largest = Math.max(largest, moments.logG + summand.logCoefficient);
  }
  const whole = parts.reduce((sum, { logG }) => sum + Math.exp(logG - largest), 0);
  const rows = (): number[][] => layout.groups.map(() => filled(width));
  const total: Moments = { logG: largest + Math.log(whole), throughputs: filled(width), queues: rows(), busy: rows() };
  for (const { summand, moments, logG } of parts) {
    const share = Math.exp(logG - largest) / whole;
    addTimes(total.throughputs, moments.throughputs, share);
    summand.groups.forEach((g, f) => {
      addTimes(total.queues[g], moments.queues[f], share);
      addTimes(total.busy[g], moments.busy[f], (share * summand.factors[f].copies) / layout.groups[g].factor.copies);
    });
  }
  return total;
}
