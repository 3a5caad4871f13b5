// Loaded before a worker of one thread, which holds two chunks: it dies with one delivered and another in hand.
import { Piscina } from "piscina";

const { run } = Piscina.prototype;
let chunks = 0;
Piscina.prototype.run = function (...task) {
  if (++chunks === 3) process.kill(process.pid, "SIGKILL");
  return run.apply(this, task);
};
