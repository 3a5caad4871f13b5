// What a machine's own threads have in common, in Node and in browsers.
import { checkNumber, checkOptions } from "../model/rules.js";
import type { OpenPool } from "./calls.js";
import { type Job, type Solved, taskSolver } from "./job.js";
import type { ParallelOptions } from "./parallel-types.js";
import { callingThreadPool, type Pool } from "./pool.js";
import type { Load } from "./sizes.js";
import { WORKERS } from "./worker-limits.js";

export interface Platform {
  processors(): number;
  /** The work, in nanoseconds, that repays the start of one thread. */
  workPerThread: number;
  startThreads(job: Job, count: number): Pool<Solved>;
}

/** 0 for a sweep so small that the calling thread is quicker. */
export function threadCount(platform: Platform, load: Load, workers = platform.processors()): number {
  return Math.min(workers, load.chunks, Math.floor(load.work / platform.workPerThread));
}

export function localPools(platform: Platform, options: ParallelOptions, call: string): OpenPool {
  checkOptions(options, ["workers", "onProgress", "signal"], call);
  const { workers } = options;
  if (workers !== undefined) checkNumber(WORKERS, workers, "The option workers");
  return (job, load) => {
    const count = threadCount(platform, load, workers);
    return count ? platform.startThreads(job, count) : callingThreadPool(taskSolver(job));
  };
}
