// The event loop.

import type { NetworkClass } from "../../model/network.js";
import { serverStation } from "../../model/station.js";
import { Calendar } from "./calendar.js";
import { type Job, Queue, type Totals } from "./queue.js";
import { type Draw, timeDraw } from "./random.js";
import { OUTSIDE, type Router } from "./routes.js";

/** A stretch of a run. `responseTime` is the sum over the requests that it completed. */
export interface Batch {
  time: number;
  completions: number;
  responseTime: number;
  stations: Totals[];
}

/** `station` is OUTSIDE for a request that visits none. */
export type Listener = (time: number, station: number, event: "arrival" | "departure", id: number) => void;

export interface Engine {
  /** Handles events until the batch has `completions`, or `events` have passed. Returns the batch's completions. */
  run(completions: number, events: number): number;
  /** Ends the batch, and starts the next. */
  takeBatch(): Batch;
}

export function startEngine(
  jobs: NetworkClass,
  queues: readonly Queue[],
  route: Router,
  uniform: Draw,
  listener?: Listener,
): Engine {
  /** The calendar's last source: the next arrival, or the next user to stop thinking. */
  const outside = queues.length;
  const calendar = new Calendar(outside + 1);
  const pause = timeDraw(uniform, jobs.open ? 1 / jobs.arrivalRate : jobs.thinkTime, "exponential");
  const thinkers = new Queue(serverStation("", Infinity), "fcfs", pause);
  const newJob = (): Job => ({
    id: 0,
    startedAt: 0,
    station: OUTSIDE,
    round: 0,
    position: 0,
    doneAt: 0,
    behind: undefined,
  });
  const state = { now: 0, requests: 0, batchStart: 0, completions: 0, responseTime: 0 };

  function moveOn(job: Job): void {
    const { now } = state;
    const from = job.station;
    job.station = route(job);
    if (job.station !== OUTSIDE || from === OUTSIDE) listener?.(now, job.station, "arrival", job.id);
    if (job.station !== OUTSIDE) {
      queues[job.station].arrive(job, now);
      calendar.set(job.station, queues[job.station].due());
      return;
    }
    if (from === OUTSIDE) listener?.(now, OUTSIDE, "departure", job.id);
    state.completions++;
    state.responseTime += now - job.startedAt;
    if (jobs.open) return;
    thinkers.arrive(job, now);
    calendar.set(outside, thinkers.due());
  }

  function step(): void {
    const source = calendar.earliest();
    const now = calendar.timeOf(source);
    state.now = now;
    let job: Job;
    if (source === outside) {
      job = jobs.open ? newJob() : thinkers.depart(now);
      calendar.set(outside, jobs.open ? now + pause() : thinkers.due());
      job.id = ++state.requests;
      job.startedAt = now;
    } else {
      job = queues[source].depart(now);
      calendar.set(source, queues[source].due());
      listener?.(now, source, "departure", job.id);
    }
    moveOn(job);
  }

  for (let user = 0; user < jobs.population; user++) thinkers.arrive(newJob(), 0);
  calendar.set(outside, jobs.open ? pause() : thinkers.due());
  return {
    run(completions, events) {
      for (let count = 0; count < events && state.completions < completions; count++) step();
      return state.completions;
    },
    takeBatch() {
      const { now, batchStart, completions, responseTime } = state;
      Object.assign(state, { batchStart: now, completions: 0, responseTime: 0 });
      return {
        time: now - batchStart,
        completions,
        responseTime,
        stations: queues.map((queue) => queue.takeTotals(now)),
      };
    },
  };
}
