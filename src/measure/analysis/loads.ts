// Splits a load test by the number of users that were active.
import type { RequestLog } from "../logs/log-types.js";
import type { LoadLevel } from "./analysis-types.js";
import { isWithin, type Window } from "./tally.js";

/** The period is cut into at most this many slots, each with one number of users. */
const MOST_SLOTS = 2000;
/** A level with a smaller share of the period is a step on a ramp. */
const LEAST_SHARE = 0.03;
/** With fewer completions, a level's figures are mostly chance. */
const LEAST_COMPLETIONS = 20;
/** A test that is mostly ramp is cut into this many equal parts instead. */
const RAMP_PARTS = 10;

interface Slot {
  users: number;
  time: number;
  completions: number;
  jobTime: number;
}

/** The steady levels of load, and the mean number of users over the window. */
export function loadsOf(log: RequestLog, window: Window): { loads: LoadLevel[]; users?: number } {
  const slots = slotsOf(log, window);
  if (!slots) return { loads: [] };
  const plateaus = new Map<number, Slot[]>();
  slots.forEach((slot, index) => {
    // A slot beside a change holds some of both levels.
    if ([slots[index - 1], slots[index + 1]].some((other) => other && other.users !== slot.users)) return;
    if (!plateaus.get(slot.users)?.push(slot)) plateaus.set(slot.users, [slot]);
  });
  let groups = [...plateaus.values()].filter((group) => group.length >= LEAST_SHARE * slots.length);
  if (groups.flat().length < slots.length / 2) {
    const edge = (part: number): number => Math.round((part * slots.length) / RAMP_PARTS);
    groups = Array.from({ length: RAMP_PARTS }, (_, part) => slots.slice(edge(part), edge(part + 1)));
  }
  const loads = groups
    .map(merge)
    .filter(({ completions, users }) => completions >= LEAST_COMPLETIONS && users >= 0.5)
    .map(({ users, time, completions, jobTime }) => ({
      users: Math.round(users),
      period: time,
      completions,
      throughput: completions / time,
      responseTime: jobTime / completions,
    }));
  return { loads: loads.sort((a, b) => a.users - b.users), users: Number(merge(slots).users.toPrecision(12)) };
}

function slotsOf({ starts, ends, users, coarse }: RequestLog, window: Window): Slot[] | undefined {
  if (!users?.counts.some(Boolean)) return undefined;
  const period = window.to - window.from;
  const finest = period / Math.min(MOST_SLOTS, users.counts.length);
  const width = coarse ? Math.ceil(finest) : finest;
  const count = Math.max(1, Math.round(period / width));
  const slots = Array.from({ length: count }, () => ({ users: 0, time: width, completions: 0, jobTime: 0 }));
  slots[count - 1].time = period - width * (count - 1);
  const slotAt = (time: number): number => Math.min(count - 1, Math.floor((time - window.from) / width));

  for (let i = 0; i < ends.length; i++) {
    if (!isWithin(window, ends[i])) continue;
    const slot = slots[slotAt(ends[i])];
    slot.completions++;
    slot.jobTime += ends[i] - starts[i];
  }
  const readings = new Float64Array(count);
  for (let i = 0; i < users.times.length; i++) {
    if (!isWithin(window, users.times[i])) continue;
    readings[slotAt(users.times[i])]++;
    slots[slotAt(users.times[i])].users += users.counts[i];
  }
  const first = readings.findIndex(Boolean);
  if (first < 0) return undefined;
  // A slot with no reading keeps the one before it.
  let held = slots[first].users / readings[first];
  slots.forEach((slot, index) => {
    if (readings[index]) held = slot.users / readings[index];
    slot.users = held;
  });
  return slots;
}

function merge(slots: readonly Slot[]): Slot {
  const sum = (of: (slot: Slot) => number): number => slots.reduce((total, slot) => total + of(slot), 0);
  const time = sum((slot) => slot.time);
  return {
    users: sum((slot) => slot.users * slot.time) / time,
    time,
    completions: sum((slot) => slot.completions),
    jobTime: sum((slot) => slot.jobTime),
  };
}
