import { redisPool } from "../../bullmq/redis-pool.js";
import type { Task } from "../../parallel/job.js";
import { threadCount } from "../../parallel/local.js";
import { callingThreadPool, type Pool } from "../../parallel/pool.js";
import type { Load } from "../../parallel/sizes.js";
import { NODE, startThreads, type ThreadJob } from "../../parallel/threads.js";
import { noteAboveBar } from "../progress.js";

/** Who does the work: this machine's threads, or the workers on a Redis. */
export interface Crew {
  workers: number | undefined;
  redis: string | undefined;
}

/** `solveHere` does what the job tells a worker to do, for a sweep too small to be worth a thread. */
export async function openCrew<Result>(
  { workers, redis }: Crew,
  job: ThreadJob,
  load: Load,
  solveHere: (task: Task) => Result,
): Promise<Pool<Result>> {
  if (redis !== undefined) return redisPool(redis, job, noteAboveBar);
  const count = threadCount(NODE, load, workers);
  return count ? startThreads(job, count) : callingThreadPool(solveHere);
}
