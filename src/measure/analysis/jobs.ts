// Follows each job through an event log, for its time in the system and its route.

import { ARRIVAL, CENSUS, type EventLog } from "../logs/log-types.js";
import type { Analysis } from "./analysis-types.js";
import { isWithin, type Window } from "./tally.js";

/** An id that is about for half of the log, and makes this many visits, is a user who comes back, not a request. */
const VISITS_OF_A_USER = 20;

export interface Jobs extends Required<Pick<Analysis, "entry" | "routing">> {
  /** -Infinity for a job that was there when the log began, and Infinity for one that had not left when it ended. */
  starts: Float64Array;
  ends: Float64Array;
  /** Whether the ids are those of users who go round, so that their spans are no requests. */
  circulate: boolean;
}

/**
 * Returns undefined unless most events have an id. In a log that has `lostEvents`, an event without its partner is
 * taken as such a loss, not as a job that outlasts the log. Overwrites the log's `details`.
 */
export function followJobs(log: EventLog, order: Uint32Array, window: Window, lostEvents: boolean): Jobs | undefined {
  const { times, stations, kinds, details, names } = log;
  const chains = chainsOf(log, order);
  if (!chains) return undefined;
  const { firsts, next, events } = chains;
  // The ids have served, so the spans take their room.
  const room = details.length >= 2 * firsts.length ? details : new Float64Array(2 * firsts.length);
  const [starts, ends] = [room.subarray(0, firsts.length), room.subarray(firsts.length, 2 * firsts.length)];
  const outside = names.length;
  const moves = Array.from({ length: outside + 1 }, () => new Map<number, number>());
  const move = (from: number, to: number, time: number): void => {
    if (isWithin(window, time)) moves[from].set(to, (moves[from].get(to) ?? 0) + 1);
  };
  let presence = 0;

  for (let job = 0; job < firsts.length; job++) {
    const first = firsts[job];
    let [inside, wasInside, last, at] = [0, false, first - 1, outside];
    for (let link = first; link; link = next[link - 1]) {
      const event = link - 1;
      if (inside < 0 && times[event] > times[last]) [inside, wasInside] = [0, true];
      inside += kinds[event] === ARRIVAL ? 1 : -1;
      last = event;
      if (!names[stations[event]]) continue;
      if (kinds[event] === ARRIVAL) move(at, stations[event], times[event]);
      if (kinds[event] === ARRIVAL || (at === outside && inside < 0)) at = stations[event];
    }
    const hasLeft = inside <= 0 || lostEvents;
    if (hasLeft) move(at, outside, times[last]);
    starts[job] = (wasInside || inside < 0) && !lostEvents ? -Infinity : times[first - 1];
    ends[job] = hasLeft ? times[last] : Infinity;
    presence += times[last] - times[first - 1];
  }

  const span = times[order[order.length - 1]];
  const circulate = presence / starts.length > span / 2 && events / 2 / starts.length >= VISITS_OF_A_USER;
  const sharesOf = (counts: Map<number, number>): Record<string, number> => {
    const kept = [...counts].filter(([to]) => to !== outside).sort(([a], [b]) => a - b);
    const total = (circulate ? kept : [...counts]).reduce((sum, [, count]) => sum + count, 0);
    return Object.fromEntries(kept.map(([to, count]) => [names[to], count / total]));
  };
  const routing = Object.fromEntries(names.flatMap((name, from) => (name ? [[name, sharesOf(moves[from])]] : [])));
  return { starts, ends, circulate, entry: sharesOf(moves[outside]), routing };
}

/** Each job's first event, and each event's next. A link is an event's index plus 1, so that 0 is none. */
interface Chains {
  firsts: Uint32Array;
  next: Uint32Array;
  /** How many have an id. */
  events: number;
}

/**
 * Links each event to its job's next, through an open-addressed table: a Map of five million ids would take more
 * memory than the whole log.
 */
function chainsOf({ kinds, details }: EventLog, order: Uint32Array): Chains | undefined {
  let [events, anonymous] = [0, 0];
  for (let event = 0; event < kinds.length; event++) {
    if (kinds[event] === CENSUS) continue;
    if (details[event]) events++;
    else anonymous++;
  }
  if (events <= anonymous) return undefined;
  const firsts = new Uint32Array(Math.ceil(1.25 * events) + 1);
  const next = new Uint32Array(order.length);
  for (let position = order.length - 1; position >= 0; position--) {
    const event = order[position];
    const id = details[event];
    if (kinds[event] === CENSUS || !id) continue;
    let slot = (id >>> 0) % firsts.length;
    while (firsts[slot] && details[firsts[slot] - 1] !== id) slot = (slot + 1) % firsts.length;
    next[event] = firsts[slot];
    firsts[slot] = event + 1;
  }
  // Closes the gaps in place.
  let jobs = 0;
  for (let slot = 0; slot < firsts.length; slot++) if (firsts[slot]) firsts[jobs++] = firsts[slot];
  return { firsts: firsts.subarray(0, jobs), next, events };
}
