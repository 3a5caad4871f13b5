// An estimate of the queue that an arrival finds, from the network's means alone.
//
// The station is taken to stand alone, with its open load and with K users who each bring the load α while they are
// away. With n jobs present they bring a(n) together, where a² − (open + α·(K − n))·a − α·open·n = 0 in the saddle-point
// approximation. Without open load that is the machine repairman's a = α·(K − n). α is fitted to the known mean.
import { hasTable, type NetworkStation, settlesAt, speedupAt } from "../../model/station.js";
import { type FoundQueue, meanOf, queueOfLogs, stretchWith } from "./found-queue.js";
import type { QueueMoments } from "./queue-covariance.js";
import { rootOf } from "./root.js";

/** A queue is cut off where its states are e^−30 times as likely as the likeliest. */
const LOG_NEGLIGIBLE = -30;
const DEVIATIONS_BELOW = 12;
/** Past this many states, a queue that open load keeps long goes on geometrically. */
const MOST_STATES = 100_000;

/** What is known of one replica. */
export interface KnownQueue extends QueueMoments {
  openLoad: number;
  closedLoad: number;
  /** The users who can come, with the arriving one and without. */
  visitors: number;
  others: number;
  /** The arrival's mean time here for each unit of service, if its class comes here. */
  stretch: number | undefined;
}

export function fittedQueue(station: NetworkStation, known: KnownQueue): FoundQueue {
  const { openLoad, closedLoad, visitors, others, stretch } = known;
  const closedMean = known.closedMean * (others / visitors);
  const mean = known.mean - known.closedMean + closedMean;
  const free = Math.max(known.effectivePopulation * (others / visitors), Math.ceil(closedMean));
  const users = openLoad ? Math.min(free, others) : free;
  const first = Math.max(0, Math.floor(mean - DEVIATIONS_BELOW * (Math.sqrt(known.variance) + 1)));
  const last = openLoad ? first + MOST_STATES : Math.min(others, Math.ceil(users));
  // A table can turn a falling queue into a rising one, so its states are all looked at.
  const rising = hasTable(station) ? settlesAt(station) : 0;

  const queueAt = (logLoad: number): FoundQueue => {
    const each = Math.exp(logLoad);
    const logs = [0];
    let ratio = 0;
    for (let jobs = first, log = 0, peak = 0; jobs < last; jobs++) {
      if (jobs > rising && log < peak + LOG_NEGLIGIBLE) return queueOfLogs(first, logs);
      ratio = loadWith(jobs, openLoad, each, users) / speedupAt(station, jobs + 1);
      log += Math.log(ratio);
      peak = Math.max(peak, log);
      logs.push(log);
    }
    return queueOfLogs(first, logs, openLoad && ratio < 1 ? 1 - ratio : 1);
  };
  // The wait tells most about a pool's queue. At a table it need not rise with the load, and the length serves.
  const byWait = stretch !== undefined && !hasTable(station);
  const valueAt = byWait ? (jobs: number) => stretchWith(station, jobs) - 1 : Number;
  const target = byWait ? stretch - 1 : mean;
  const guess = Math.log(closedLoad / Math.max(users - closedMean, 0.01));
  const error = (logLoad: number): number => Math.log(meanOf(queueAt(logLoad), valueAt) / target);
  const step = 0.5 / Math.sqrt(1 + known.variance);
  return queueAt(rootOf(error, { guess, step, range: 20, resolution: step * 1e-4 }));
}

/** The positive root a, in the form that does not cancel. */
function loadWith(jobs: number, openLoad: number, each: number, users: number): number {
  const half = (openLoad + each * (users - jobs)) / 2;
  const product = each * openLoad * jobs;
  const root = Math.sqrt(half * half + product);
  return half >= 0 ? half + root : product / (root - half);
}
