import { Queue, type QueueSetup } from "./queue.js";
import type { Draw } from "./random.js";

/**
 * A station's replicas. Empty copies are all alike, so only those with jobs need a queue, however many there are.
 * They are kept at the front of the list.
 */
export class Copies {
  readonly #queues: Queue[] = [];
  #occupied = 0;
  readonly #room: number;
  readonly #setup: QueueSetup;
  readonly #uniform: Draw;

  constructor(setup: QueueSetup, uniform: Draw) {
    this.#room = setup.station.servers + setup.station.maxWaiting;
    this.#setup = setup;
    this.#uniform = uniform;
  }

  /** The copy that a visit joins, picked at random, or undefined if that one is full. */
  pick(): Queue | undefined {
    const queues = this.#queues;
    const copy = this.#drawCopy();
    if (copy < this.#occupied) return queues[copy].length < this.#room ? queues[copy] : undefined;
    if (this.#occupied === queues.length) queues.push(new Queue(this.#setup, queues.length));
    return queues[this.#occupied++];
  }

  /** Whether a visit that takes no time, and so joins no queue, finds room at the copy that it picks. */
  hasRoom(): boolean {
    if (this.#room === Infinity) return true;
    const copy = this.#drawCopy();
    return copy >= this.#occupied || this.#queues[copy].length < this.#room;
  }

  #drawCopy(): number {
    const { replicas } = this.#setup.station;
    return replicas === 1 ? 0 : Math.floor(this.#uniform() * replicas);
  }

  /** Takes back a copy that has just become empty. */
  vacate(queue: Queue): void {
    const last = this.#queues[--this.#occupied];
    last.copy = queue.copy;
    queue.copy = this.#occupied;
    this.#queues[last.copy] = last;
    this.#queues[queue.copy] = queue;
  }

  tallyUpTo(now: number): void {
    for (let copy = 0; copy < this.#occupied; copy++) this.#queues[copy].tallyUpTo(now);
  }
}
