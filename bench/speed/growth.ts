// How the time of one solve grows with the jobs, and with the stations.
import { reference, wasm } from "../harness/engines.js";
import { checkAgreement, figuresOf } from "../harness/figures.js";
import { contendedDemands } from "../harness/models.js";
import { PERFORMANCE_PAGE, publish, showCount, showRounded, showTime } from "../harness/report.js";
import { lapOf, race } from "../harness/timing.js";
import { textbookMva } from "../textbook.js";
import { oneModel } from "./workloads.js";

const ROUNDS = 5;
const SIZES = [
  ...[10, 100, 1000, 10_000, 100_000, 1_000_000].map((population) => [20, population]),
  ...[3, 10, 100, 1000, 10_000].map((stations) => [stations, 1000]),
];

function rowOf([stations, population]: number[]): string[] {
  const demands = contendedDemands(stations, population);
  const { textbook, ours } = oneModel(population, demands);
  const queueLengths = new Float64Array(stations);
  const mva = (): number => textbookMva(demands, population, 0, queueLengths);

  const label = `${stations} stations, ${population} jobs`;
  const expected = figuresOf(ours(wasm));
  const overflows = !Array.from(textbook()).every((figure) => figure > 0 && figure < Infinity);
  if (!overflows) checkAgreement(`${label}, convolution`, textbook(), expected);
  checkAgreement(`${label}, MVA`, [mva(), ...queueLengths], expected);
  checkAgreement(`${label}, reference`, figuresOf(ours(reference)), expected);

  const rivals = [...(overflows ? [] : [textbook]), mva, () => ours(reference), () => ours(wasm)];
  const times = race(rivals.map(lapOf), ROUNDS);
  const cells = times.map((time) => `${showTime(time)} (${showRounded((time * 1e6) / (stations * population))})`);
  return [showCount(stations), showCount(population), ...(overflows ? ["overflows"] : []), ...cells];
}

export function run(): void {
  const header = ["stations", "jobs", "textbook convolution", "textbook MVA", "`buzen/reference`", "`buzen`"];
  publish(PERFORMANCE_PAGE, "growth", { header, rows: SIZES.map(rowOf) });
}
