// Splits a load test into its levels of load: by the number of users, or by the rate of arrivals.
import { showFigure } from "../../model/wording.js";
import type { AnalyzeOptions, LoadLevel, Served } from "./analysis-types.js";
import { equalParts, merge, type Slot } from "./slots.js";
import { type Workload, workloadOf } from "./workload.js";

/** A level with a smaller share of the period is a step on a ramp. */
const LEAST_SHARE = 0.03;
/** With fewer completions, a level's figures are mostly chance. */
const LEAST_COMPLETIONS = 20;
/** A test that is mostly ramp is cut into this many equal parts instead. */
const RAMP_PARTS = 10;
/** A change of rate must raise the log-likelihood of the arrivals by this much. Chance does so in about one log of 1,000. */
const LEAST_GAIN = 12;
/** Rates that differ by a smaller share are one level, however many arrivals show the difference. */
const LEAST_CHANGE = 0.05;

export interface Loads extends Workload {
  loads: LoadLevel[];
  /** The mean over the period, in a closed test that logs them. */
  users?: number;
}

/** `servedIn` gives the served requests of each level, from its slots. */
export function loadsOf(
  slots: readonly Slot[],
  options: AnalyzeOptions,
  servedIn: (levels: readonly Slot[][]) => Served[],
  isOpen?: boolean,
): Loads {
  const { workload, warnings } = workloadOf(slots, options, isOpen);
  const byUsers = workload === "closed" && slots.some(({ users }) => users);
  // Claimed users hold for the whole of a log that has none of its own.
  const cut = byUsers ? levelsOfUsers(slots) : options.users === undefined ? levelsOfRate(slots) : [];
  const levels = cut.filter((level) => {
    const { completions, arrivals, users } = merge(level);
    return completions >= LEAST_COMPLETIONS && (byUsers ? users >= 0.5 : arrivals >= LEAST_COMPLETIONS);
  });
  const loads = servedIn(levels)
    .map((served, index): LoadLevel => {
      const { users, time, arrivals, completions, failures, jobTime } = merge(levels[index]);
      return {
        ...{
          users: byUsers ? Math.round(users) : 0,
          period: time,
          arrivalRate: arrivals / time,
          completions,
          failures,
        },
        ...{ throughput: completions / time, responseTime: jobTime / completions, served },
      };
    })
    .sort((a, b) => (byUsers ? a.users - b.users : a.arrivalRate - b.arrivalRate));
  if (!byUsers) return { workload, warnings, loads };
  const top = loads.at(-1)?.users;
  if (options.users !== undefined && loads.length > 1 && top && top !== options.users) {
    warnings.push(
      `The log's users go up to ${top}. Each level is scaled so that they go up to ${showFigure(options.users)}.`,
    );
  }
  return {
    workload,
    warnings,
    loads: withUsers(loads, options.users),
    users: Number(merge(slots).users.toPrecision(12)),
  };
}

/** Levels by users, in their proportions, with `users` at the highest. */
export function withUsers(loads: readonly LoadLevel[], users: number | undefined): LoadLevel[] {
  const top = Math.max(...loads.map((load) => load.users));
  return loads.map((load) => (users === undefined ? load : { ...load, users: (load.users * users) / top }));
}

function levelsOfUsers(slots: readonly Slot[]): Slot[][] {
  const plateaus = new Map<number, Slot[]>();
  slots.forEach((slot, index) => {
    // A slot beside a change holds some of both levels.
    if ([slots[index - 1], slots[index + 1]].some((other) => other && other.users !== slot.users)) return;
    if (!plateaus.get(slot.users)?.push(slot)) plateaus.set(slot.users, [slot]);
  });
  const levels = [...plateaus.values()].filter((level) => level.length >= LEAST_SHARE * slots.length);
  return levels.flat().length < slots.length / 2 ? equalParts(slots, RAMP_PARTS) : levels;
}

/** Binary segmentation: cuts where two Poisson rates explain the arrivals best, for as long as that clearly helps. */
function levelsOfRate(slots: readonly Slot[], shortest = Math.ceil(LEAST_SHARE * slots.length)): Slot[][] {
  const likelihood = (arrivals: number, time: number): number => arrivals && arrivals * Math.log(arrivals / time);
  const whole = merge(slots);
  let [arrivals, time] = [0, 0];
  let best = { cut: 0, likelihood: likelihood(whole.arrivals, whole.time) + LEAST_GAIN };
  for (let cut = 1; cut <= slots.length - shortest; cut++) {
    arrivals += slots[cut - 1].arrivals;
    time += slots[cut - 1].time;
    const [laterArrivals, laterTime] = [whole.arrivals - arrivals, whole.time - time];
    const both = likelihood(arrivals, time) + likelihood(laterArrivals, laterTime);
    const change = Math.abs(Math.log((arrivals * laterTime) / (laterArrivals * time)));
    if (cut >= shortest && both > best.likelihood && change > LEAST_CHANGE) best = { cut, likelihood: both };
  }
  if (!best.cut) return [[...slots]];
  return [slots.slice(0, best.cut), slots.slice(best.cut)].flatMap((part) => levelsOfRate(part, shortest));
}
