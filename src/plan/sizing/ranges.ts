// The counts worth trying for each item.
import { ruleOf } from "../../model/paths.js";
import { sum } from "../../numerics/sum.js";
import { lastWhole } from "../bisect.js";
import { loneTime, unhinderedThroughput } from "../capacity/landmarks.js";
import { isOverallMean } from "../check-limits.js";
import type { Item, Plan } from "./items.js";
import { highestThroughputs, leastStretch, lowestLoads } from "./load-range.js";
import { fallsShort, type Premises } from "./premises.js";
import { countFor, mayTurnAway, RESERVE, relieve, type Sizing, tryPlan } from "./problem.js";

/** Jobs that wait hold places too, so places run to this many times those that the jobs in service could need. */
const PLENTY = 4;
/** The cheapest plan is taken to carry at least this share of the load of a roomy one. */
const KEPT_LOAD = 0.97;

export interface Ranges {
  /** No plan within the limits has less of any item. */
  least: Plan;
  /** More than this changes nothing. Infinity for replicas, as each one more shortens the queues a little. */
  most: Plan;
}

/** The ranges that hold in every model. */
export function rangesOf(sizing: Sizing): Ranges {
  const { network, items } = sizing;
  const { classes, regions } = network;
  const [lowest, throughputs] = [lowestLoads(sizing), highestThroughputs(sizing)];
  const jobs = classes.some(({ open }) => open) ? Infinity : Math.max(1, sum(classes.map((c) => c.population)));

  const least = items.map((item) => {
    if (item.field !== "maxJobs") return countFor(sizing, item, lowest[item.station ?? 0]);
    // By Little's law a region holds at least the jobs that are in service inside it.
    const inService = sum(
      regions[item.region as number].stations.map((index) => lowest[index] * leastStretch(network, index)),
    );
    return Math.min(Math.max(1, Math.ceil(inService)), ruleOf("maxJobs").most);
  });
  const mostOf = (item: Item): number => {
    if (item.field === "replicas") return Infinity;
    if (item.field !== "servers") return Math.min(jobs, ruleOf(item.field).most);
    const index = item.station as number;
    const offered = sum(classes.map(({ demands }, c) => demands[index] && throughputs[c] * demands[index]));
    const load = Math.min(offered, jobs);
    const ample = Math.min(ampleFor(load / network.stations[index].replicas), jobs, ruleOf("servers").most);
    return Math.max(countFor(sizing, item, load), ample);
  };
  return { least, most: items.map((item, at) => Math.max(least[at], mostOf(item))) };
}

/**
 * Where the cheapest plan nearly always lies. Without a limit on the overall mean, nothing proves that closed classes
 * keep up their throughput. But they mostly do, and plans that starve several stations are slow to solve.
 */
export function likelyRanges(sizing: Sizing, sure: Ranges): Ranges {
  const { least, most } = withPlentyOfPlaces(sizing, sure);
  if (mayTurnAway(sizing) || sizing.limits.some(isOverallMean)) return { least, most };
  const carrying = (plan: Plan, share: number): Plan => {
    const { loads } = tryPlan(sizing, plan);
    return sizing.items.map((item, at) =>
      item.station === undefined ? plan[at] : Math.max(least[at], countFor(sizing, item, share * loads[item.station])),
    );
  };
  const enough = sizing.maxUtilization < Infinity ? carrying(most, 1) : most;
  const counts = carrying(enough, KEPT_LOAD);
  return { least: counts.map((count, at) => (sizing.items[at].station === undefined ? least[at] : count)), most };
}

/** No number of places is sure to be enough, and many are slow to solve. These are enough in all but freak cases. */
export function withPlentyOfPlaces({ network, items }: Sizing, { least, most }: Ranges): Ranges {
  const inService = sum(
    network.classes.map((jobs) => unhinderedThroughput(network, jobs) * loneTime(network, jobs.demands)),
  );
  const plenty = PLENTY * ampleFor(inService);
  const isPlaces = ({ field }: Item): boolean => field === "maxJobs" || field === "maxWaiting";
  return { least, most: most.map((count, at) => (isPlaces(items[at]) ? Math.min(count, least[at] + plenty) : count)) };
}

/** The narrower ranges that follow from the premises. */
export function narrowed(sizing: Sizing, premises: Premises, { least, most }: Ranges): Ranges {
  const relieved = (plan: Plan): Plan => (premises.loadsRise ? relieve(sizing, plan) : plan);
  least = relieved(least);
  if (fallsShort(sizing, premises, least, least) && !fallsShort(sizing, premises, least, most)) {
    least = relieved(leastOfEach(sizing, premises, { least, most }));
  }
  return { least, most: most.map((count, at) => Math.max(count, least[at])) };
}

/** With ten standard deviations to spare, and a margin for light loads, under 1e-20 of the jobs wait. */
function ampleFor(load: number): number {
  return load && Math.ceil(load + 10 * Math.sqrt(load) + 30);
}

/** The least of each item that is enough while there is plenty of all the others. */
function leastOfEach(sizing: Sizing, premises: Premises, { least, most }: Ranges): Plan {
  return least.map((count, at) => {
    const isTooFew = (tried: number): boolean =>
      sizing.workLeft > RESERVE.narrowing && fallsShort(sizing, premises, least, most.with(at, tried));
    const end = Math.min(most[at], ruleOf(sizing.items[at].field).most);
    // The answer is mostly near the least, so the steps start short and double.
    let tooFew = count - 1;
    let step = 1;
    for (; tooFew + step < end && isTooFew(tooFew + step); step *= 2) tooFew += step;
    return lastWhole(tooFew, Math.min(tooFew + step, end), isTooFew) + 1;
  });
}
