// One station in a simulation.
import { type NetworkStation, speedupAt } from "../../model/station.js";
import type { Draw } from "./random.js";
import type { Progress } from "./routes.js";
import type { Discipline } from "./simulation-types.js";

export interface Job extends Progress {
  /** Of the request: a closed job gets a new one in each cycle. */
  id: number;
  startedAt: number;
  /** The reading of its station's work clock at which it is done. */
  doneAt: number;
  /** The next in the waiting line. */
  behind: Job | undefined;
}

/** A station's sums since they were last taken. */
export interface Totals {
  completions: number;
  jobTime: number;
  /** The integral of the utilization, as `solve` defines it. */
  busyTime: number;
}

/**
 * All jobs in service advance at one rate, so a single work clock serves them, and a change of rate moves no job.
 * The disciplines differ only in how many jobs are in service, and in that rate.
 */
export class Queue {
  #totals: Totals = { completions: 0, jobTime: 0, busyTime: 0 };
  #length = 0;
  #now = 0;
  #work = 0;
  #rate = 1;
  /** A binary heap, the first to be done on top. */
  readonly #serving: Job[] = [];
  #front: Job | undefined;
  #back: Job | undefined;
  readonly #places: number;
  readonly #station: NetworkStation;
  readonly #serviceTime: Draw;

  constructor(station: NetworkStation, discipline: Discipline, serviceTime: Draw) {
    this.#station = station;
    this.#places = discipline === "ps" ? Infinity : station.servers;
    this.#serviceTime = serviceTime;
  }

  /** When the next job is done, unless another comes first. */
  due(): number {
    return this.#length ? this.#now + Math.max(0, this.#serving[0].doneAt - this.#work) / this.#rate : Infinity;
  }

  arrive(job: Job, time: number): void {
    this.#advance(time);
    if (this.#serving.length < this.#places) this.#serve(job);
    else {
      job.behind = undefined;
      if (this.#front && this.#back) this.#back.behind = job;
      else this.#front = job;
      this.#back = job;
    }
    this.#setLength(this.#length + 1);
  }

  depart(time: number): Job {
    this.#advance(time);
    const job = this.#takeTop();
    const waiting = this.#front;
    if (waiting) {
      this.#front = waiting.behind;
      this.#serve(waiting);
    }
    this.#totals.completions++;
    this.#setLength(this.#length - 1);
    return job;
  }

  takeTotals(time: number): Totals {
    this.#advance(time);
    const totals = this.#totals;
    this.#totals = { completions: 0, jobTime: 0, busyTime: 0 };
    return totals;
  }

  #advance(time: number): void {
    const elapsed = time - this.#now;
    const { servers } = this.#station;
    this.#totals.jobTime += elapsed * this.#length;
    this.#totals.busyTime += elapsed * (servers === Infinity ? this.#length : Math.min(this.#length / servers, 1));
    this.#work = this.#length ? this.#work + elapsed * this.#rate : 0;
    this.#now = time;
  }

  #setLength(length: number): void {
    this.#length = length;
    if (length) this.#rate = speedupAt(this.#station, length) / this.#serving.length;
  }

  #serve(job: Job): void {
    job.doneAt = this.#work + this.#serviceTime();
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
