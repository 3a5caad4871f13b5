// Whether a load test was driven by users or by a rate of arrivals. Tools log a count of "users" in both cases.
import type { AnalyzeOptions, WorkloadKind } from "./analysis-types.js";
import { equalParts, merge, type Slot } from "./slots.js";

/** A schedule of users turns between rising and falling a few times. A count of requests in progress does so all along. */
const TURNS = { least: 6, shareOfSlots: 0.03 };
/** A test is compared with itself in this many parts, each of so many requests and response times. */
const PARTS = { most: 20, least: 4, completions: 50, responseTimes: 10 };
/** How far the users that a part's figures imply may be off, beyond three standard errors of its count. */
const DRIFT = { steady: 0.2, changing: 0.4 };

export interface Workload {
  workload: WorkloadKind | null;
  /** Says why the log's own count of users is set aside, if it is. */
  warnings: string[];
}

/** `isOpen` says that the file itself shows it. */
export function workloadOf(slots: readonly Slot[], options: AnalyzeOptions, isOpen = false): Workload {
  const isClaimed = options.users !== undefined || options.thinkTime !== undefined;
  const given = options.workload ?? (isClaimed ? "closed" : undefined);
  if (given || !slots.some(({ users }) => users)) return { workload: given ?? (isOpen ? "open" : null), warnings: [] };
  const sign = isOpen
    ? "iterations were dropped all along"
    : turnsOften(slots)
      ? "the count of users rises and falls with the requests in progress"
      : (breaksLaw(longestPlateau(slots), DRIFT.steady) || breaksLaw(slots, DRIFT.changing)) &&
        "the rate does not follow the count of users";
  if (!sign) return { workload: "closed", warnings: [] };
  return {
    workload: "open",
    warnings: [
      `The test is taken as open, driven by an arrival rate: ${sign}. If users drove it, set the workload to closed.`,
    ],
  };
}

function turnsOften(slots: readonly Slot[]): boolean {
  let [turns, direction] = [0, 0];
  for (let index = 1; index < slots.length; index++) {
    const step = Math.sign(Math.round(slots[index].users) - Math.round(slots[index - 1].users));
    if (step && step === -direction) turns++;
    direction = step || direction;
  }
  return turns >= Math.max(TURNS.least, TURNS.shareOfSlots * slots.length);
}

/** The slots at the number of users that held longest, if that is a good part of the test. */
function longestPlateau(slots: readonly Slot[]): Slot[] {
  const plateaus = new Map<number, Slot[]>();
  for (const slot of slots) if (!plateaus.get(slot.users)?.push(slot)) plateaus.set(slot.users, [slot]);
  const longest = [...plateaus.values()].reduce((best, plateau) => (plateau.length > best.length ? plateau : best));
  return longest.length < slots.length / 4 ? [] : longest;
}

/**
 * N users who think for Z have X(R + Z) = N whatever the system does. Where a quarter of the time breaks that for the
 * middle Z, something else sets the pace.
 */
function breaksLaw(slots: readonly Slot[], drift: number): boolean {
  const whole = merge(slots);
  const byLength = (whole.time * whole.completions) / (PARTS.responseTimes * whole.jobTime);
  const count = Math.floor(Math.min(PARTS.most, slots.length, whole.completions / PARTS.completions, byLength));
  if (!(count >= PARTS.least)) return false;
  const parts = equalParts(slots, count)
    .map(merge)
    .filter(({ completions, users }) => completions && users);
  const pauses = parts.map(({ users, time, jobTime, completions }) => (users * time - jobTime) / completions);
  const pause = pauses.toSorted((a, b) => a - b)[pauses.length >> 1];
  const broken = parts.filter(({ users, time, jobTime, completions }) => {
    const implied = (jobTime + completions * pause) / time;
    return Math.abs(Math.log(implied / users)) > drift + 3 / Math.sqrt(completions);
  });
  return broken.length >= Math.max(2, parts.length / 4);
}
