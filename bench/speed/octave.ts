// `buzen` against Octave's queueing package, on models small enough for it to get right.
import { solve } from "buzen";
import { checkAgreement, figuresOf } from "../harness/figures.js";
import { type ClosedModel, contendedDemands, pools, singleServers } from "../harness/models.js";
import { OCTAVE_ABSENT, type OctaveCall, octaveCall, octaveVersions, printLine, runOctave } from "../harness/octave.js";
import { PERFORMANCE_PAGE, publish, showCount, showRatio, showTime, skip } from "../harness/report.js";
import { LAP_MS, type Lap, lapOf, race } from "../harness/timing.js";

const ROUNDS = 3;
const FUNCTIONS = ["qncsmva", "qncsconv"] as const;
const MODELS: [string, ClosedModel][] = [
  ["single servers", singleServers(50, contendedDemands(10, 50))],
  ["single servers", singleServers(1000, contendedDemands(60, 1000))],
  ["pools", pools(20, [2, 4, 2, 4])],
];

/** Octave times itself, after a first call that has loaded the function. */
function octaveLap(call: OctaveCall, expected: number[]): Lap {
  const script = `
    ${call.prepare} ${call.solve}
    calls = 0; tic;
    do ${call.solve} calls++; until toc > ${LAP_MS / 1000}
    ${printLine(`[1000 * toc / calls, ${call.figures}]`)}
  `;
  return () => {
    const [[milliseconds, ...figures]] = runOctave(script);
    checkAgreement(call.solve, figures, expected);
    return milliseconds;
  };
}

function rowOf([kind, model]: [string, ClosedModel]): string[] {
  const expected = figuresOf(solve(model));
  const laps = FUNCTIONS.map((name) => octaveLap(octaveCall(name, model), expected));
  const [simd, ...theirs] = race([lapOf(() => solve(model)), ...laps], ROUNDS);
  const size = `${model.stations.length} ${kind}, ${showCount(model.population)} jobs`;
  return [size, ...theirs.map(showTime), showRatio(Math.min(...theirs) / simd)];
}

export function run(): void {
  const versions = octaveVersions();
  const header = ["model", ...FUNCTIONS.map((name) => `\`${name}\``), "gain over the faster"];
  if (versions) publish(PERFORMANCE_PAGE, "octave", { header, rows: MODELS.map(rowOf), tools: [versions] });
  else skip("octave", OCTAVE_ABSENT);
}
