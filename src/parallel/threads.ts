import { availableParallelism } from "node:os";
import { Piscina } from "piscina";
import type { TableFormat } from "../io/sweep/sweep-table.js";
import { buffersIn, type Job, type Reply, resultOf, type Task } from "./job.js";
import type { Platform } from "./local.js";
import { type Pool, TASKS_PER_WORKER } from "./pool.js";

/** With a format, workers answer with encoded rows instead of columns. */
export interface ThreadJob extends Job {
  format?: TableFormat;
}

export const NODE: Platform = {
  processors: availableParallelism,
  // A thread takes some tens of milliseconds to start.
  workPerThread: 2e7,
  startThreads,
};

export function startThreads<Result>(job: ThreadJob, count: number): Pool<Result> {
  const threads = new Piscina<Task, Reply<Result>>({
    // By way of dist/, so that the path also holds when this file runs from source.
    filename: new URL("../../dist/parallel/thread.js", import.meta.url).href,
    workerData: job,
    minThreads: count,
    maxThreads: count,
    // Each thread has its next task at hand, and need not wait while the calling thread is busy.
    concurrentTasksPerWorker: TASKS_PER_WORKER,
    // The caller's flags are not for these threads: some, such as --input-type, would stop them from starting.
    execArgv: [],
    recordTiming: false,
  });
  // A thread that dies also fails its tasks, which is where the caller hears of it.
  threads.on("error", () => {});
  return {
    capacity: () => count * TASKS_PER_WORKER,
    run: (task) => threads.run(task, { transferList: buffersIn(task) }).then(resultOf),
    close: () => threads.destroy(),
  };
}
