// Workers start from embedded text, since bundlers do not agree on how to find a worker's file.
import { type Job, type Reply, resultOf, type Solved, type Task, taskSolver } from "./job.js";
import type { Platform } from "./local.js";
import { callingThreadPool, type Pool, TASKS_PER_WORKER } from "./pool.js";
import { WORKER_SOURCE } from "./web-worker.generated.js";

export const BROWSER: Platform = {
  processors: () => globalThis.navigator?.hardwareConcurrency || 1,
  // Here a worker is for keeping the page smooth as much as for speed.
  workPerThread: 1.5e6,
  startThreads: startWebWorkers,
};

interface Assignment {
  task: Task;
  settle(result: Promise<Solved>): void;
}

/** Where workers cannot run, as under a content security policy, the calling thread takes their tasks over. */
function startWebWorkers(job: Job, count: number): Pool<Solved> {
  const fallback = callingThreadPool(taskSolver(job));
  /** Each worker's unanswered tasks, oldest first. */
  const assigned = new Map<Worker, Assignment[]>();
  const url = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));

  function run(task: Task): Promise<Solved> {
    if (!assigned.size) return fallback.run(task);
    const [worker, backlog] = [...assigned].reduce((best, next) => (next[1].length < best[1].length ? next : best));
    // Points are copied, not transferred: the task must outlive a worker that fails.
    worker.postMessage(task);
    return new Promise((settle) => backlog.push({ task, settle }));
  }

  function startWorker(): void {
    const worker = new Worker(url);
    const backlog: Assignment[] = [];
    assigned.set(worker, backlog);
    worker.onmessage = ({ data }: MessageEvent<Reply<Solved>>) => {
      backlog.shift()?.settle(Promise.resolve(data).then(resultOf));
    };
    worker.onerror = (event) => {
      event.preventDefault();
      worker.terminate();
      assigned.delete(worker);
      for (const { task, settle } of backlog.splice(0)) settle(run(task));
    };
    worker.postMessage(job);
  }

  try {
    while (assigned.size < count) startWorker();
  } catch {
    // Some browsers refuse a worker here, and others by an error event.
  }
  return {
    capacity: () => assigned.size * TASKS_PER_WORKER || fallback.capacity(),
    run,
    close() {
      for (const worker of assigned.keys()) worker.terminate();
      assigned.clear();
      URL.revokeObjectURL(url);
      return fallback.close();
    },
  };
}
