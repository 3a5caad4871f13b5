// What each Web Worker runs: its first message is the job, and the rest are tasks. The build embeds it as text.
import { buffersIn, type Job, replyOf, type Task, taskSolver } from "./job.js";

self.onmessage = ({ data: job }: MessageEvent<Job>) => {
  const solve = taskSolver(job);
  self.onmessage = ({ data: task }: MessageEvent<Task>) => {
    const reply = replyOf(() => solve(task));
    self.postMessage(reply, { transfer: buffersIn(reply) });
  };
};
