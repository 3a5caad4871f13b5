// Replays the work at a service whose servers are known, to tell the time in service from the time in its queue.

/** Edges are sorted in batches of at least this many. */
const BATCH = 4096;
/** Where at most this share of the departures from a full service overtakes a waiting job, it serves in order of arrival. */
const OVERTAKING = 0.05;

/** Where the time in service of some spans is summed, under each order of service. */
export interface ServiceTimes {
  inOrder: number;
  shared: number;
}

/** One stretch of a span's own time. */
interface Job {
  times: ServiceTimes;
  weight: number;
  /** The service's `progress` when the job came. */
  progressBefore: number;
  /** When it got a server, if served in order. */
  began: number | undefined;
  hasLeft: boolean;
}

interface Edge {
  time: number;
  arrives: boolean;
  job: Job;
}

/**
 * With n jobs present, min(n, servers) servers are busy whatever the order of service or the distribution of times.
 * Only the split among the jobs depends on the order, so it is kept both ways: first come, first served, and shared.
 */
export class ServiceQueue {
  readonly #servers: number;
  #edges: Edge[] = [];
  #nextBatch = BATCH;
  #now = 0;
  #present = 0;
  /** The service that a job which had always been present would have had by now, if all share the servers. */
  #progress = 0;
  #waiting: Job[] = [];
  #firstWaiting = 0;
  readonly #departures = { contended: 0, overtaking: 0 };

  constructor(servers: number) {
    this.#servers = servers;
  }

  /** No later call may have a `start` before this one's `settled`. */
  add(start: number, end: number, times: ServiceTimes, weight: number, settled: number): void {
    const job: Job = { times, weight, progressBefore: 0, began: undefined, hasLeft: false };
    this.#edges.push({ time: start, arrives: true, job }, { time: end, arrives: false, job });
    if (this.#edges.length >= this.#nextBatch) this.#replay(settled);
  }

  /** Replays the rest, and says which of the two sums holds. */
  finish(): keyof ServiceTimes {
    this.#replay(Infinity);
    const { contended, overtaking } = this.#departures;
    return overtaking <= OVERTAKING * contended ? "inOrder" : "shared";
  }

  #replay(before: number): void {
    const edges = this.#edges.sort((a, b) => a.time - b.time || Number(a.arrives) - Number(b.arrives));
    let done = 0;
    for (; done < edges.length && edges[done].time < before; done++) {
      const { time, arrives, job } = edges[done];
      if (this.#present) this.#progress += (time - this.#now) * Math.min(1, this.#servers / this.#present);
      this.#now = time;
      if (arrives) this.#arrive(job);
      else this.#leave(job);
    }
    this.#edges = edges.slice(done);
    this.#nextBatch = 2 * this.#edges.length + BATCH;
    this.#waiting = this.#waiting.slice(this.#firstWaiting);
    this.#firstWaiting = 0;
  }

  #arrive(job: Job): void {
    job.progressBefore = this.#progress;
    if (this.#present++ < this.#servers) job.began = this.#now;
    else this.#waiting.push(job);
  }

  #leave(job: Job): void {
    job.hasLeft = true;
    job.times.shared += job.weight * (this.#progress - job.progressBefore);
    if (this.#present-- > this.#servers) this.#departures.contended++;
    if (job.began === undefined) {
      this.#departures.overtaking++;
      return;
    }
    job.times.inOrder += job.weight * (this.#now - job.began);
    while (this.#waiting[this.#firstWaiting]?.hasLeft) this.#firstWaiting++;
    if (this.#firstWaiting < this.#waiting.length) this.#waiting[this.#firstWaiting++].began = this.#now;
  }
}
