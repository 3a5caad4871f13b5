// The sweep's side: hands tasks to BullMQ and collects the replies.
import { randomUUID } from "node:crypto";
import { ModelError } from "../model/error.js";
import { engineName } from "../parallel/engine.js";
import { type Reply, resultOf } from "../parallel/job.js";
import { type Pool, TASKS_PER_WORKER } from "../parallel/pool.js";
import type { ThreadJob } from "../parallel/threads.js";
import { connect, within } from "./connect.js";
import { EXPIRY_SECONDS, jobKey, type Order, pack, QUEUE, repliesKey, threadsOf, unpack } from "./protocol.js";

/** Short beside a chunk's run, so that workers do not wait on it. */
const POLL_MS = 10;
/** Workers started along with the sweep need a moment to connect. */
const FIRST_WORKER_SECONDS = 10;
/** Time for Redis, or the last worker, to be restarted. */
const OUTAGE_SECONDS = 60;
/** Bounds the memory of Redis and of the sweep, however many workers there are. */
const MOST_TASKS_IN_HAND = 256;
const ATTEMPTS = 3;
/** Nothing reads BullMQ's event log. */
const EVENTS_KEPT = 100;
/** Tidying up waits this long for Redis; whatever is left expires. */
const TIDY_MS = 2000;

/** `onWait` is told when the sweep starts to wait for workers. */
export async function redisPool<Result>(
  url: string,
  job: ThreadJob,
  onWait?: (message: string) => void,
): Promise<Pool<Result>> {
  const { bullmq, redis, place, failure } = await connect(url);
  const sweep = randomUUID();
  const engine = engineName();
  const queue = new bullmq.Queue<Order>(QUEUE, {
    connection: redis,
    streams: { events: { maxLen: EVENTS_KEPT } },
    defaultJobOptions: { attempts: ATTEMPTS, removeOnComplete: true, removeOnFail: { age: EXPIRY_SECONDS } },
  });
  // The connection mends itself, and the watchdog gives up if it does not.
  queue.on("error", () => {});

  /** The tasks in hand, by their id in BullMQ. */
  const waiting = new Map<string, { resolve(reply: Reply<Result>): void; reject(error: unknown): void }>();
  let threads = 0;
  let everServed = false;
  let secondsUnserved = 0;
  let secondsSilent = 0;
  let stopped: Error | undefined;

  function stop(error: Error): void {
    stopped ??= failure(error);
    for (const { reject } of waiting.values()) reject(stopped);
  }

  /** Runs a step again and again, with a pause after each, until the sweep stops. */
  function repeat(pause: number, step: () => Promise<void>): void {
    const again = (): void => void (stopped || step().then(() => repeat(pause, step), stop));
    setTimeout(again, pause).unref();
  }

  async function collect(): Promise<void> {
    const ids = waiting.size ? await redis.hkeys(repliesKey(sweep)) : [];
    const taken = ids.map(async (id) => {
      const [reply] = await Promise.all([redis.hget(repliesKey(sweep), id), redis.hdel(repliesKey(sweep), id)]);
      if (reply === null) throw lostSweep(place);
      // A worker that was given up for dead may answer a second time. Nobody waits for that.
      waiting.get(id)?.resolve(unpack(reply));
      waiting.delete(id);
    });
    await Promise.all(taken);
  }

  async function countThreads(): Promise<void> {
    // Redis lists the clients of all its databases.
    const workers = (await queue.getWorkers()).filter(({ db }) => !db || Number(db) === (redis.options.db ?? 0));
    threads = workers.reduce((sum, { rawname }) => sum + threadsOf(rawname), 0);
    everServed ||= threads > 0;
  }

  async function inspect(): Promise<void> {
    if (!(await redis.expire(jobKey(sweep), EXPIRY_SECONDS))) throw lostSweep(place);
    for (const id of await queue.getRanges(["failed"], 0, -1)) {
      if (!waiting.has(id)) continue;
      throw new ModelError(`A worker on ${place} failed: ${(await queue.getJob(id))?.failedReason}`);
    }
    await countThreads();
    secondsSilent = 0;
    secondsUnserved = threads || !waiting.size ? 0 : secondsUnserved + 1;
    const patience = everServed ? OUTAGE_SECONDS : FIRST_WORKER_SECONDS;
    if (secondsUnserved === 1) onWait?.(`No workers are connected to ${place}. Waiting ${patience} s for one.`);
    if (secondsUnserved > patience) {
      throw new ModelError(`No workers are connected to ${place}. Run "buzen worker --redis URL" on each machine.`);
    }
  }

  /** It counts its own turns, not the clock, so that time spent suspended is not taken for an outage. */
  async function watchdog(): Promise<void> {
    if (++secondsSilent <= OUTAGE_SECONDS) return;
    throw new ModelError(`Redis at ${place} has not answered for ${OUTAGE_SECONDS} s. Check that it still runs.`);
  }

  async function close(): Promise<void> {
    stop(new Error("The sweep was stopped."));
    const tidied = [redis.del(jobKey(sweep), repliesKey(sweep)), ...[...waiting.keys()].map((id) => queue.remove(id))];
    await within(
      TIDY_MS,
      Promise.allSettled(tidied).then(() => queue.close()),
    ).catch(() => {});
    redis.disconnect();
  }

  try {
    await within(
      OUTAGE_SECONDS * 1000,
      Promise.all([redis.set(jobKey(sweep), pack(job), "EX", EXPIRY_SECONDS), countThreads()]),
    );
  } catch (error) {
    await close();
    throw failure(error as Error);
  }
  repeat(POLL_MS, collect);
  repeat(1000, inspect);
  repeat(1000, watchdog);

  return {
    capacity: () => Math.min(MOST_TASKS_IN_HAND, (threads + 1) * TASKS_PER_WORKER),
    run: (task) =>
      new Promise<Reply<Result>>((resolve, reject) => {
        if (stopped) throw stopped;
        const jobId = `${sweep}-${task.start}`;
        waiting.set(jobId, { resolve, reject });
        queue.add("chunk", { sweep, engine, task: pack(task) }, { jobId }).catch(stop);
      }).then(resultOf),
    close,
  };
}

function lostSweep(place: string): ModelError {
  return new ModelError(
    `Redis at ${place} no longer holds this sweep. Was it restarted or emptied, or is it evicting keys?`,
  );
}
