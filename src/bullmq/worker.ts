// A machine's side: takes tasks from BullMQ and solves them on threads, which leaves it free to renew its locks.
import { hostname } from "node:os";
import { ModelError } from "../model/error.js";
import { checkNumber, checkOptions } from "../model/rules.js";
import { engineName } from "../parallel/engine.js";
import { type Reply, refusalOf, type Task } from "../parallel/job.js";
import type { Pool } from "../parallel/pool.js";
import { NODE, startThreads, type ThreadJob } from "../parallel/threads.js";
import { WORKERS } from "../parallel/worker-limits.js";
import { connect } from "./connect.js";
import { EXPIRY_SECONDS, jobKey, type Order, pack, QUEUE, repliesKey, unpack, workerName } from "./protocol.js";

export interface WorkerOptions {
  /** The server's URL, such as `redis://:PASSWORD@HOST:6379`. */
  readonly redis: string;
  /** The number of threads; one per processor by default. */
  readonly workers?: number;
  /** Told of a lost connection or a chunk that failed. The worker carries on. */
  readonly onError?: (error: Error) => void;
}

export interface SweepWorker {
  /** Finishes the chunks in hand, then disconnects. */
  close(): Promise<void>;
}

/** A dead worker's chunks go to another within two or three times this. */
const LOCK_MS = 5000;
/** Machines that can be taken away at any moment may lose one chunk several times. */
const MOST_STALLS = 10;
/** A sweep that sends nothing for this long gives its threads back. */
const IDLE_MS = 5000;

/** Stores a reply only while its sweep lasts, so that a stopped sweep leaves nothing behind. */
const STORE_REPLY = `
if redis.call("EXISTS", KEYS[1]) == 1 then
  redis.call("HSET", KEYS[2], ARGV[1], ARGV[2])
  redis.call("EXPIRE", KEYS[2], ARGV[3])
end`;

/** Solves chunks for any sweep on this Redis, until it is closed. Resolves once it is connected. */
export async function startWorker(options: WorkerOptions): Promise<SweepWorker> {
  checkOptions(options, ["redis", "workers", "onError"], "startWorker");
  const count = checkNumber(WORKERS, options?.workers ?? NODE.processors(), "The option workers");
  const { bullmq, redis, place, failure } = await connect(options?.redis);
  const engine = engineName();
  const threads = threadsBySweep(count);

  async function work({ id = "", data: order }: { id?: string; data: Order }): Promise<void> {
    const keys = [jobKey(order.sweep), repliesKey(order.sweep)];
    if (order.engine !== engine) {
      throw new bullmq.UnrecoverableError(
        `The worker on ${hostname()} runs ${engine}, and the sweep runs ${order.engine}. ` +
          "Install the same version on every machine.",
      );
    }
    if (!(await redis.exists(keys[0]))) return;
    const loadJob = async (): Promise<ThreadJob> => unpack((await redis.get(keys[0])) ?? "");
    const reply = await threads.run(order.sweep, loadJob, unpack(order.task));
    await redis.eval(STORE_REPLY, keys.length, ...keys, id, pack(reply), EXPIRY_SECONDS);
  }

  const worker = new bullmq.Worker<Order>(QUEUE, work, {
    connection: redis,
    name: workerName(count),
    // One more than the threads, so that they work on while a reply is on its way.
    concurrency: count + 1,
    lockDuration: LOCK_MS,
    stalledInterval: LOCK_MS,
    maxStalledCount: MOST_STALLS,
  });
  let closing = false;
  let connected = true;
  redis.on("ready", () => (connected = true));
  redis.on("reconnecting", () => {
    if (connected && !closing) options.onError?.(new ModelError(`Lost Redis at ${place}. Trying to reconnect.`));
    connected = false;
  });
  worker.on("error", (error: NodeJS.ErrnoException) => {
    if (connected && !closing && !error.syscall) options.onError?.(failure(error));
  });
  worker.on("failed", (_job, error) => options.onError?.(new ModelError(`A chunk failed: ${error.message}`)));

  async function close(): Promise<void> {
    closing = true;
    // With Redis gone, no chunk can be finished.
    await worker.close(!connected);
    redis.disconnect();
    await threads.close();
  }
  await worker.waitUntilReady().catch(async (error) => {
    await close();
    throw failure(error);
  });
  return { close };
}

/** Keeps a pool of threads for each sweep that is sending tasks, so that a grid is prepared once. */
function threadsBySweep(count: number) {
  const sweeps = new Map<string, { pool: Promise<Pool<unknown>>; busy: number; idle?: NodeJS.Timeout }>();

  async function release(sweep: string): Promise<void> {
    const entry = sweeps.get(sweep);
    sweeps.delete(sweep);
    clearTimeout(entry?.idle);
    await entry?.pool.then((pool) => pool.close()).catch(() => {});
  }

  async function run(sweep: string, loadJob: () => Promise<ThreadJob>, task: Task): Promise<Reply<unknown>> {
    const entry = sweeps.get(sweep) ?? { pool: loadJob().then((job) => startThreads(job, count)), busy: 0 };
    sweeps.set(sweep, entry);
    clearTimeout(entry.idle);
    entry.busy++;
    try {
      return { result: await (await entry.pool).run(task) };
    } catch (error) {
      return refusalOf(error);
    } finally {
      if (--entry.busy === 0) entry.idle = setTimeout(release, IDLE_MS, sweep).unref();
    }
  }

  return { run, close: () => Promise.all([...sweeps.keys()].map(release)) };
}
