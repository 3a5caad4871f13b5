// All reading and solving happens here, off the page's thread. A task yields each of its results as it is ready.
import { advise, planReport } from "../analysis/advice.js";
import { readFile, writeYaml } from "../analysis/files.js";
import { heatMap } from "../analysis/heat-map.js";
import { loadCurve } from "../analysis/load-curve.js";
import { queueProfile } from "../analysis/queue.js";
import { solveModel } from "../analysis/solution.js";
import { heatMapCsv, loadCurveCsv, solutionCsv } from "../analysis/tables.js";
import { runRace } from "../race/run.js";
import { type Fault, faultOf } from "./fault.js";
import { type Packed, unpack } from "./packing.js";

const TASKS = {
  readFile,
  writeYaml,
  solveModel,
  loadCurve,
  queueProfile,
  advise,
  planReport,
  heatMap,
  runRace,
  solutionCsv,
  loadCurveCsv,
  heatMapCsv,
};

export type Tasks = typeof TASKS;
/** "overtaken" asks the running task to stop after its next result. */
export type Request = { task: keyof Tasks; packed: Packed } | "overtaken";
export type Reply = { result: unknown } | { ended: true; fault?: Fault };

const reply = (message: Reply): void => postMessage(message);

let isOvertaken = false;

addEventListener("message", async ({ data }: MessageEvent<Request>) => {
  isOvertaken = data === "overtaken";
  if (data === "overtaken") return;
  try {
    for await (const result of TASKS[data.task](unpack(data.packed) as never)) {
      reply({ result });
      // Messages are heard only between tasks of the event loop.
      await new Promise((resolve) => setTimeout(resolve));
      if (isOvertaken) break;
    }
    reply({ ended: true });
  } catch (error) {
    reply({ ended: true, fault: faultOf(error) });
  }
});
