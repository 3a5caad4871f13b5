// Loaded before a worker of one thread, which holds two chunks: it dies with one delivered and another in hand.
import { Worker } from "node:worker_threads";

const { postMessage } = Worker.prototype;
let chunks = 0;
Worker.prototype.postMessage = function (message, ...rest) {
  if ("start" in message && ++chunks === 3) process.kill(process.pid, "SIGKILL");
  return postMessage.call(this, message, ...rest);
};
