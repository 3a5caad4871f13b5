import { sweepParallel } from "buzen/parallel";
import { shop, showAnswer } from "./page.js";

const steps = (count: number, step: number): number[] => Array.from({ length: count }, (_, i) => (i + 1) * step);
const grid = { "db.serviceTime": steps(500, 1e-5), population: steps(1000, 1) };

const controller = new AbortController();
document.getElementById("stop")?.addEventListener("click", () => controller.abort());

sweepParallel(
  shop,
  { grid, outputs: ["responseTime"] },
  {
    signal: controller.signal,
    onProgress: ({ done, total }) => document.getElementById("progress")?.setAttribute("value", String(done / total)),
  },
).then(
  ({ length, columns }) => {
    const quick = columns.responseTime.filter((time) => time <= 0.25).length;
    showAnswer(`${quick} of ${length} models answer within 250 ms`);
  },
  (error) => showAnswer(controller.signal.aborted ? "Stopped" : String(error)),
);
