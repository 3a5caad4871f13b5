// Textbook JavaScript, `buzen/reference` and `buzen` on the same work.
import { reference, wasm } from "../harness/engines.js";
import { checkAgreement, figuresOf } from "../harness/figures.js";
import { contendedDemands } from "../harness/models.js";
import { PERFORMANCE_PAGE, publish, showRatio, showTime } from "../harness/report.js";
import { lapOf, race } from "../harness/timing.js";
import { oneModel, openNetwork, WORKLOADS, type Workload } from "./workloads.js";

/** Work with next to no loop in it, so that checking the model and building the result are all the cost. */
const SLIGHT_WORKLOADS: typeof WORKLOADS = {
  tiny: () => oneModel(5, contendedDemands(3, 5)),
  open: () => openNetwork(10, 0.9),
};

const RIVALS = ["textbook", "`buzen/reference`", "`buzen`"];
const HEADER = ["workload", "size", ...RIVALS, "gain from the method", "gain from WebAssembly", "both"];

interface Timed {
  name: string;
  workload: Workload;
  /** In the order of RIVALS. */
  times: number[];
}

function time([name, build]: [string, () => Workload]): Timed {
  const workload = build();
  const { textbook, ours } = workload;
  const expected = figuresOf(ours(wasm));
  checkAgreement(`${name}, textbook`, textbook(), expected);
  checkAgreement(`${name}, reference`, figuresOf(ours(reference)), expected);
  return { name, workload, times: race([textbook, () => ours(reference), () => ours(wasm)].map(lapOf)) };
}

function gainsRow({ name, workload, times }: Timed): string[] {
  const [textbook, js, simd] = times;
  const gains = [textbook / js, js / simd, textbook / simd];
  return [name, workload.description, ...times.map(showTime), ...gains.map(showRatio)];
}

export function run(): void {
  const timed = Object.entries(WORKLOADS).map(time);
  publish(PERFORMANCE_PAGE, "engines", { header: HEADER, rows: timed.map(gainsRow) });

  const slight = Object.entries(SLIGHT_WORKLOADS).map(time);
  publish(PERFORMANCE_PAGE, "slight", { header: HEADER, rows: slight.map(gainsRow) });
}
