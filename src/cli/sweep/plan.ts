// The command's flags, or the model file's own what-if, as a plan.
import { ModelFileError } from "../../io/place.js";
import type { ModelFile } from "../../io/read.js";
import { checkModel } from "../../model/check.js";
import { ModelError } from "../../model/error.js";
import type { Model } from "../../model/types.js";
import type { SweepPlan, SweepValues } from "../../sweep/types.js";
import { CommandError } from "../errors.js";
import { nameOfInput, readInput } from "../input.js";
import { printWarnings } from "../print.js";
import type { SweepFlags } from "./options.js";
import { gridOf } from "./vary.js";

export async function planOf({ model, whatIf }: ModelFile, flags: SweepFlags): Promise<SweepPlan> {
  const outputs = flags.output && { outputs: flags.output.flatMap((list) => splitOutputs(list, model)) };
  if (flags.vary) return { grid: gridOf(flags.vary, checkModel(model)), ...outputs };
  if (flags.points !== undefined) return { points: await loadPoints(flags.points, model), ...outputs };
  if (whatIf) return { ...whatIf, ...outputs };
  const example = model.classes
    ? `${model.stations[0].name}.servers=1..8`
    : model.arrivalRate === undefined
      ? "population=1..500"
      : "arrivalRate=1..100";
  throw new CommandError(`Nothing to vary. Add --vary, as in --vary ${example}, or --points FILE.`);
}

/** Splits at commas, except those within the name of a station or a class. */
function splitOutputs(list: string, { stations, classes = [] }: Model): string[] {
  if (/\.(csv|ndjson|jsonl?|parquet)$/i.test(list)) {
    throw new CommandError(`--output names the figures to compute. To write a file, use -o ${list}.`);
  }
  const names = [...stations, ...classes].map(({ name }) => `${name}.`).filter((name) => name.includes(","));
  const outputs = [""];
  for (let at = 0; at < list.length; ) {
    const piece = names.find((name) => list.startsWith(name, at)) ?? list[at];
    if (piece === ",") outputs.push("");
    else outputs[outputs.length - 1] += piece;
    at += piece.length;
  }
  return outputs.map((output) => output.trim()).filter(Boolean);
}

async function loadPoints(path: string, model: Model): Promise<SweepValues> {
  const { MAX_POINTS_FILE_SIZE, readPoints } = await import("../../io/sweep/points.js");
  const bytes = await readInput(path, MAX_POINTS_FILE_SIZE);
  try {
    const { points, warnings } = readPoints(bytes, model);
    printWarnings(warnings.map((warning) => `${nameOfInput(path)}: ${warning}`));
    return points;
  } catch (error) {
    throw error instanceof ModelError ? new ModelFileError(error, nameOfInput(path), undefined) : error;
  }
}
