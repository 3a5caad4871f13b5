// One copy of a station in a simulation.
import { type Discipline, type NetworkStation, speedupAt } from "../../model/station.js";
import type { Tally } from "./batch-tally.js";
import type { Source } from "./calendar.js";
import type { Draw } from "./random.js";
import { type Job, Line } from "./simulated-job.js";

/** What all copies of a station share. */
export interface QueueSetup {
  station: NetworkStation;
  /** The station's position, and the number of stations. */
  index: number;
  stationCount: number;
  discipline: Discipline;
  /** Draws a service time of mean 1. */
  service: Draw;
  tally: Tally;
}

/**
 * All jobs in service advance at one rate, so a single work clock serves them, and a change of rate moves no job.
 * They also share the utilization equally, which the busy clock integrates for one of them.
 * The disciplines differ only in how many jobs are in service.
 */
export class Queue implements Source {
  dueAt = Infinity;
  slot = -1;
  length = 0;
  /** Its position among the station's copies. */
  copy: number;
  #now = 0;
  #work = 0;
  #workRate = 0;
  #busy = 0;
  #busyRate = 0;
  /** A binary heap, the first to be done on top. */
  readonly #serving: Job[] = [];
  readonly #waiting = new Line();
  readonly #mostServing: number;
  readonly #setup: QueueSetup;

  constructor(setup: QueueSetup, copy: number) {
    this.copy = copy;
    this.#setup = setup;
    this.#mostServing = setup.discipline === "ps" ? Infinity : setup.station.servers;
  }

  arrive(job: Job, now: number): void {
    this.#advance(now);
    job.arrivedAt = job.talliedAt = now;
    if (this.#serving.length < this.#mostServing) this.#serve(job);
    else this.#waiting.push(job);
    this.#setLength(this.length + 1);
  }

  depart(now: number): Job {
    this.#advance(now);
    const job = this.#takeTop();
    this.#setup.tally.visits[this.#tallyService(job)]++;
    const next = this.#waiting.shift();
    if (next) this.#serve(next);
    this.#setLength(this.length - 1);
    return job;
  }

  /** Tallies the visits under way, so that a batch holds exactly its own time. */
  tallyUpTo(now: number): void {
    this.#advance(now);
    for (const job of this.#serving) this.#tallyService(job);
    for (let job = this.#waiting.front; job; job = job.behind) this.#tallyStay(job);
  }

  /** Returns the job's position in the tally. */
  #tallyStay(job: Job): number {
    const { tally, index, stationCount } = this.#setup;
    const at = job.request * stationCount + index;
    tally.jobTime[at] += this.#now - job.talliedAt;
    job.talliedAt = this.#now;
    return at;
  }

  #tallyService(job: Job): number {
    const at = this.#tallyStay(job);
    this.#setup.tally.busyTime[at] += this.#busy - job.talliedBusy;
    job.talliedBusy = this.#busy;
    return at;
  }

  #advance(now: number): void {
    const elapsed = now - this.#now;
    // An empty queue starts its clocks again, which keeps their digits.
    this.#work = this.length ? this.#work + elapsed * this.#workRate : 0;
    this.#busy = this.length ? this.#busy + elapsed * this.#busyRate : 0;
    this.#now = now;
  }

  #setLength(length: number): void {
    this.length = length;
    if (!length) {
      this.dueAt = Infinity;
      return;
    }
    const { station } = this.#setup;
    const { servers, replicas } = station;
    const serving = this.#serving;
    const utilization = servers === Infinity ? length : Math.min(length, servers) / (servers * replicas);
    this.#busyRate = utilization / serving.length;
    this.#workRate = speedupAt(station, length) / serving.length;
    this.dueAt = this.#now + Math.max(0, serving[0].doneAt - this.#work) / this.#workRate;
  }

  #serve(job: Job): void {
    job.doneAt = this.#work + job.serviceTime * this.#setup.service();
    job.talliedBusy = this.#busy;
    const heap = this.#serving;
    let at = heap.length;
    for (; at > 0 && heap[(at - 1) >> 1].doneAt > job.doneAt; at = (at - 1) >> 1) heap[at] = heap[(at - 1) >> 1];
    heap[at] = job;
  }

  #takeTop(): Job {
    const heap = this.#serving;
    const top = heap[0];
    const last = heap.pop() as Job;
    let at = 0;
    for (let child = 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1].doneAt < heap[child].doneAt) child++;
      if (heap[child].doneAt >= last.doneAt) break;
      heap[at] = heap[child];
      at = child;
    }
    if (heap.length) heap[at] = last;
    return top;
  }
}
