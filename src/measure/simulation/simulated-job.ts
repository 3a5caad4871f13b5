// A request on its way through a simulated network, and a line of them.
import { OUTSIDE, type Progress, type Tour } from "./router.js";

export class Job implements Progress {
  readonly id: number;
  /** Its position among the requests of all classes. */
  readonly request: number;
  readonly startedAt: number;
  station = OUTSIDE;
  tour: Tour | undefined = undefined;
  round = 0;
  position = 0;
  /** It holds a place in this many of the regions around its station, from the outermost in. */
  held = 0;
  /** When its present visit began. */
  arrivedAt = Number.NaN;
  /** Its time so far at each station that it has left, if it may yet be turned away. */
  stays: number[] | undefined = undefined;
  /** The mean service time of its present visit. */
  serviceTime = Number.NaN;
  /** The reading of its queue's work clock at which it is done. */
  doneAt = Number.NaN;
  /** The time, and the reading of its queue's busy clock, up to which its visit has been tallied. */
  talliedAt = Number.NaN;
  talliedBusy = Number.NaN;
  /** The next in its line. */
  behind: Job | undefined = undefined;

  constructor(id: number, request: number, startedAt: number) {
    this.id = id;
    this.request = request;
    this.startedAt = startedAt;
  }
}

/** Jobs that wait in order of arrival. */
export class Line {
  length = 0;
  front: Job | undefined = undefined;
  #back: Job | undefined = undefined;

  push(job: Job): void {
    job.behind = undefined;
    if (this.length++) (this.#back as Job).behind = job;
    else this.front = job;
    this.#back = job;
  }

  shift(): Job | undefined {
    const job = this.front;
    if (!job) return undefined;
    this.front = job.behind;
    this.length--;
    return job;
  }
}
