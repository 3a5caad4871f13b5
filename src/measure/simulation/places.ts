// The places of a region in a simulation.
import type { NetworkRegion } from "../../model/network.js";
import type { Tally } from "./batch-tally.js";
import { type Job, Line } from "./simulated-job.js";

export class Places {
  #held = 0;
  #now = 0;
  readonly #waiting = new Line();
  readonly #region: NetworkRegion;
  readonly #index: number;
  readonly #tally: Tally;

  constructor(region: NetworkRegion, index: number, tally: Tally) {
    this.#region = region;
    this.#index = index;
    this.#tally = tally;
  }

  ask(job: Job, now: number): "admitted" | "waiting" | "rejected" {
    this.tallyUpTo(now);
    if (this.#held < this.#region.maxJobs) {
      this.#admit(job);
      return "admitted";
    }
    if (this.#waiting.length < this.#region.maxWaiting) {
      this.#waiting.push(job);
      return "waiting";
    }
    this.#tally.turnedAway[this.#index]++;
    return "rejected";
  }

  /** Takes back a job's place. Returns the job that gets it, if one was waiting. */
  release(job: Job, now: number): Job | undefined {
    this.tallyUpTo(now);
    job.held--;
    this.#held--;
    const next = this.#waiting.shift();
    if (next) this.#admit(next);
    return next;
  }

  tallyUpTo(now: number): void {
    const elapsed = now - this.#now;
    this.#tally.heldTime[this.#index] += elapsed * this.#held;
    this.#tally.waitTime[this.#index] += elapsed * this.#waiting.length;
    this.#now = now;
  }

  #admit(job: Job): void {
    job.held++;
    this.#held++;
    this.#tally.admitted[this.#index]++;
  }
}

/** For each station, the positions of the regions around it, outermost first. */
export function regionsAround(regions: readonly NetworkRegion[], stations: number): number[][] {
  const depthOf = (index: number | undefined): number =>
    index === undefined ? -1 : depthOf(regions[index].parent) + 1;
  const around = Array.from({ length: stations }, (): number[] => []);
  regions.forEach((region, index) => {
    const depth = depthOf(index);
    for (const station of region.stations) around[station][depth] = index;
  });
  return around;
}
