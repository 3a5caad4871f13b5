// What each of piscina's threads runs.
import { move, transferableSymbol, valueSymbol, workerData } from "piscina";
import { buffersIn, replyOf, type Task, taskSolver } from "./job.js";
import type { ThreadJob } from "./threads.js";

const job: ThreadJob = workerData;
const solve: (task: Task) => unknown = job.format
  ? (await import("./encode.js")).taskEncoder(job, job.format)
  : taskSolver(job);

export default function answer(task: Task): unknown {
  const reply = replyOf(() => solve(task));
  const movable = { [transferableSymbol]: buffersIn(reply), [valueSymbol]: reply };
  return move(movable as unknown as Parameters<typeof move>[0]);
}
