// All reading and solving happens here, off the page's thread. A task yields each of its results as it is ready.
import { advise } from "../analysis/advice.js";
import { readFile, writeYaml } from "../analysis/files.js";
import { heatMap } from "../analysis/heat-map.js";
import { loadCurve } from "../analysis/load-curve.js";
import { queueProfile } from "../analysis/queue.js";
import { solveModel } from "../analysis/solution.js";
import { heatMapCsv, loadCurveCsv, solutionCsv } from "../analysis/tables.js";
import { runRace } from "../race/run.js";
import { type Fault, faultOf } from "./fault.js";
import { type Parcel, unpack } from "./parcel.js";

const TASKS = {
  readFile,
  writeYaml,
  solveModel,
  loadCurve,
  queueProfile,
  advise,
  heatMap,
  runRace,
  solutionCsv,
  loadCurveCsv,
  heatMapCsv,
};

export type Tasks = typeof TASKS;
export type Request = { task: keyof Tasks; parcel: Parcel };
export type Reply = { result: unknown } | { ended: true; fault?: Fault };

const reply = (message: Reply): void => postMessage(message);

addEventListener("message", async ({ data: { task, parcel } }: MessageEvent<Request>) => {
  try {
    for await (const result of TASKS[task](unpack(parcel) as never)) reply({ result });
    reply({ ended: true });
  } catch (error) {
    reply({ ended: true, fault: faultOf(error) });
  }
});
