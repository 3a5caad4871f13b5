// The worst relative error of buzen, the textbook algorithms and Octave on hard models.
import { reference, wasm } from "../harness/engines.js";
import { checkAgreement, figuresOf, TOLERANCE, worstError } from "../harness/figures.js";
import type { ClosedModel } from "../harness/models.js";
import { OCTAVE_ABSENT, octaveCall, octaveVersions, printLine, runOctave } from "../harness/octave.js";
import { publish, showCount, skip } from "../harness/report.js";
import { exactFigures } from "./exact.js";
import { HARD_MODELS } from "./hard-models.js";
import { convolutionFigures, mvaFigures } from "./rivals.js";

const PAGE = "docs/accuracy.md";
const SIZE_HEADER = ["model", "stations", "jobs"];
/** Octave interprets a loop over the jobs, and its convolution is quadratic in them. */
const MOST_OCTAVE_JOBS = 10_000;

interface Case {
  label: string;
  model: ClosedModel;
  exact: number[];
  /** The figures of `buzen`, then of `buzen/reference`. */
  ours: number[][];
}

function showError(figures: number[] | undefined, exact: number[]): string {
  if (!figures) return "too slow";
  const error = worstError(figures, exact);
  if (!Number.isFinite(error)) return "**no number**";
  const shown = error ? error.toExponential(0).replace("e+", "e") : "0";
  return error > TOLERANCE ? `**${shown}**` : shown;
}

function rowOf({ label, model, exact }: Case, answers: (number[] | undefined)[]): string[] {
  const size = [model.stations.length, model.population].map(showCount);
  return [label, ...size, ...answers.map((figures) => showError(figures, exact))];
}

function octaveRow(one: Case): string[] {
  const calls = [octaveCall("qncsconv", one.model), octaveCall("qncsmva", one.model)];
  const script = calls.map(({ prepare, solve, figures }) => `${prepare} ${solve} ${printLine(figures)}`).join("\n");
  return rowOf(one, runOctave(script));
}

function publishOctave(cases: Case[]): void {
  const versions = octaveVersions();
  if (!versions) {
    skip("octave", OCTAVE_ABSENT);
    return;
  }
  publish(PAGE, "octave", {
    header: [...SIZE_HEADER, "`qncsconv`", "`qncsmva`"],
    rows: cases.filter(({ model }) => model.population <= MOST_OCTAVE_JOBS).map(octaveRow),
    tools: [versions],
  });
}

export function run(): void {
  const cases = HARD_MODELS.map(([label, model]): Case => {
    const ours = [wasm, reference].map((engine) => figuresOf(engine.solve(model)));
    return { label, model, exact: exactFigures(model), ours };
  });
  publish(PAGE, "errors", {
    header: [...SIZE_HEADER, "`buzen`", "`buzen/reference`", "textbook convolution", "textbook MVA"],
    rows: cases.map((one) => rowOf(one, [...one.ours, convolutionFigures(one.model), mvaFigures(one.model)])),
  });
  publishOctave(cases);

  // Last, so that the tables show a miss before it fails the run.
  for (const { label, model, exact, ours } of cases) {
    for (const figures of ours) checkAgreement(`${label}, ${model.population} jobs`, figures, exact);
  }
}
