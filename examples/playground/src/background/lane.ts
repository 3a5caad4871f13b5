// A lane is a worker for which only the newest request matters, so a slider can send one on every frame.
import type { Fault } from "./fault.js";
import { pack } from "./parcel.js";
import type { Reply, Request, Tasks } from "./worker.js";

type ResultOf<Task extends keyof Tasks> =
  ReturnType<Tasks[Task]> extends Iterable<infer Result> | AsyncIterable<infer Result> ? Result : never;

interface Listener<Result> {
  onResult(result: Result): void;
  /** `overtaken` says that a newer request is waiting. A request that is dropped or stopped never ends. */
  onEnd(fault: Fault | undefined, overtaken: boolean): void;
}

export interface Lane {
  run<Task extends keyof Tasks>(
    task: Task,
    input: Parameters<Tasks[Task]>[0],
    listener: Listener<ResultOf<Task>>,
  ): void;
  stop(): void;
}

type Job = { task: keyof Tasks; input: unknown } & Listener<unknown>;

/** How long an overtaken request may run on. Past this, a fresh worker is the quicker way to the newest answer. */
const PATIENCE_MS = 500;
const CRASH: Fault = { message: "The background worker stopped. Reload the page, or try a smaller model.", path: [] };

export function createLane(): Lane {
  let worker: Worker | undefined;
  let running: Job | undefined;
  let waiting: Job | undefined;
  let patience: ReturnType<typeof setTimeout> | undefined;

  function startNext(): void {
    clearTimeout(patience);
    patience = undefined;
    [running, waiting] = [waiting, undefined];
    if (!running) return;
    worker ??= startWorker();
    worker.postMessage({ task: running.task, parcel: pack(running.input) } satisfies Request);
  }

  function end(fault: Fault | undefined): void {
    const ended = running;
    startNext();
    ended?.onEnd(fault, running !== undefined);
  }

  function discardWorker(): void {
    worker?.terminate();
    worker = undefined;
  }

  function startWorker(): Worker {
    const started = new Worker(new URL("./worker.ts", import.meta.url), { type: "module" });
    started.onmessage = ({ data }: MessageEvent<Reply>) => {
      if (started !== worker) return;
      if ("ended" in data) end(data.fault);
      else running?.onResult(data.result);
    };
    started.onerror = () => {
      if (started !== worker) return;
      discardWorker();
      end(CRASH);
    };
    return started;
  }

  return {
    run(task, input, listener) {
      waiting = { task, input, ...listener };
      if (!running) return startNext();
      patience ??= setTimeout(() => {
        discardWorker();
        startNext();
      }, PATIENCE_MS);
    },
    stop() {
      if (running) discardWorker();
      waiting = undefined;
      startNext();
    },
  };
}
