// Times the three runners in turn on one thread, so that whatever slows the machine slows them alike.
import * as fastest from "buzen";
import * as reference from "buzen/reference";
import { CONTESTS } from "./contests.js";

export type Runner = "textbook" | "reference" | "wasm";

export interface Finish {
  answer: number;
  /** Whether the answer is a number, and the same as the reference's. */
  isRight: boolean;
  /** The median time of one run. */
  milliseconds: number;
}

/** The outcome of one contest. */
export interface Heat {
  title: string;
  detail: string;
  /** WebAssembly is missing where the browser cannot run it, and the textbook where it cannot solve the model. */
  finishes: Partial<Record<Runner, Finish>>;
}

/** Long beside the coarsest clock that browsers give a page, which ticks each millisecond. */
const WINDOW_MS = 40;
/** The first rounds let the compilers settle, and are not counted. */
const ROUNDS = { warmUp: 2, counted: 5 };
const TOLERANCE = 1e-9;

export function* runRace(): Generator<Heat> {
  for (const { title, detail, prepare } of CONTESTS) {
    const { textbook, library } = prepare();
    const runners = new Map<Runner, () => number>(textbook && [["textbook", textbook]]);
    runners.set("reference", () => library(reference));
    if (fastest.backend() === "wasm") runners.set("wasm", () => library(fastest));

    const rounds = Array.from({ length: ROUNDS.warmUp + ROUNDS.counted }, () => [...runners.values()].map(timeOneRun));
    const expected = library(reference);
    const finishes = [...runners].map(([runner, run], index): [Runner, Finish] => {
      const answer = run();
      const times = rounds.slice(ROUNDS.warmUp).map((round) => round[index]);
      return [runner, { answer, isRight: Math.abs(answer / expected - 1) < TOLERANCE, milliseconds: median(times) }];
    });
    yield { title, detail, finishes: Object.fromEntries(finishes) };
  }
}

/** Runs come in batches that double, so that reading the clock adds nothing to a short one. */
function timeOneRun(run: () => number): number {
  const start = performance.now();
  for (let runs = 0, batch = 1; ; batch = runs) {
    for (let index = 0; index < batch; index++) run();
    runs += batch;
    const elapsed = performance.now() - start;
    if (elapsed >= WINDOW_MS) return elapsed / runs;
  }
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}
