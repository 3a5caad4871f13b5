// Where a simulation's requests come from: arrivals, and users who stop thinking.
import type { Network } from "../../model/network.js";
import { requestsOf } from "../../model/requests.js";
import type { Source } from "./calendar.js";
import { choiceDraw, type Draw, timeDraw } from "./random.js";

/**
 * The arrivals of an open class, or the users of a closed one who made the same request last.
 * Pauses are exponential, so a count of the users is enough: the first of n ends after an n-th of the mean pause.
 */
export class Sender implements Source {
  dueAt = Infinity;
  slot = -1;
  #thinking = 0;
  readonly #open: boolean;
  readonly #pause: number;
  readonly #nextRequest: Draw;
  readonly #exponential: Draw;

  constructor(open: boolean, pause: number, nextRequest: Draw, exponential: Draw) {
    this.#open = open;
    this.#pause = pause;
    this.#nextRequest = nextRequest;
    this.#exponential = exponential;
  }

  addUser(now: number): void {
    this.#thinking++;
    this.dueAt = Math.min(this.dueAt, now + this.#pause * this.#exponential());
  }

  /** Returns the request that is made now. */
  send(now: number): number {
    if (!this.#open) this.#thinking--;
    this.dueAt = this.#thinking ? now + (this.#pause / this.#thinking) * this.#exponential() : Infinity;
    return this.#nextRequest();
  }
}

export interface Senders {
  all: Sender[];
  /** By request: where its user thinks afterwards. An open class's request has no such place. */
  after: (Sender | undefined)[];
}

/** At time 0 all users think, each after a request drawn from the mix. */
export function startSenders({ classes }: Network, uniform: Draw): Senders {
  const exponential = timeDraw(uniform, "exponential");
  const { all, after }: Senders = { all: [], after: [] };
  for (const jobs of classes) {
    const requests = requestsOf(jobs);
    const first = after.length;
    const drawFrom = (shares: Iterable<[number, number]>): Draw =>
      choiceDraw(
        uniform,
        Array.from(shares, ([index, share]) => [first + index, share] as const),
      );
    const fromMix = drawFrom(requests.map(({ share }) => share).entries());
    if (jobs.open) {
      // An arrival has no previous request, so it draws from the mix even where the class has transitions.
      const arrivals = new Sender(true, 1 / jobs.arrivalRate, fromMix, exponential);
      arrivals.addUser(0);
      all.push(arrivals);
      after.push(...requests.map(() => undefined));
      continue;
    }
    requests.forEach(({ thinkTime }, index) => {
      const row = jobs.mix?.transitions?.[index];
      const users = new Sender(false, thinkTime, row ? drawFrom(row) : fromMix, exponential);
      all.push(users);
      after.push(users);
    });
    for (let user = 0; user < jobs.population; user++) after[fromMix()]?.addUser(0);
  }
  return { all, after };
}
