// A model file's text or bytes to a checked model.
import { checkModel } from "../model/check.js";
import { ModelError } from "../model/error.js";
import { checkOptions } from "../model/rules.js";
import type { Model } from "../model/types.js";
import { show } from "../model/wording.js";
import type { SweepPlan } from "../sweep/types.js";
import { decodeText } from "./decode.js";
import { modelOf } from "./fields.js";
import { parseJson } from "./json.js";
import { checkFileSize } from "./limits.js";
import { lineAt, ModelFileError, type OffsetFinder, TextError } from "./place.js";
import { parseYaml } from "./yaml.js";

export interface ReadOptions {
  /** Starts every error's message. The format is told by the content, never by this name. */
  readonly fileName?: string;
}

/** A model, with what else its file says. */
export interface ModelFile {
  model: Model;
  /** Whether any time or rate had a unit. If so, times are in seconds; if not, the unit is the author's own. */
  hasUnits: boolean;
  /** A JMVA file's what-if analysis, ready for `sweep`. */
  whatIf?: SweepPlan;
  /** What the reader had to assume. */
  warnings: string[];
  /** Gives a `ModelError` from a later call on the model, such as an overload, its file and line. Others pass as they are. */
  locate(error: unknown): unknown;
}

/** Reads and checks a YAML, JSON or JMVA model. Throws a `ModelFileError`, with the line, for any fault. */
export function readModel(input: string | Uint8Array, options?: ReadOptions): Model {
  return readModelFile(input, options).model;
}

/** As `readModel`, and also returns what else the file says. */
export function readModelFile(input: string | Uint8Array, options?: ReadOptions): ModelFile {
  checkOptions(options, ["fileName"], "readModel");
  let text = "";
  let offsetOf: OffsetFinder = () => undefined;
  const locate = (error: unknown): unknown => {
    if (!(error instanceof ModelError) || error instanceof ModelFileError) return error;
    const offset = error instanceof TextError ? error.offset : offsetOf(error.path);
    return new ModelFileError(error, options?.fileName, offset === undefined ? undefined : lineAt(text, offset));
  };
  try {
    text = textOf(input);
    const parsed = /^\s*(\{|\/[/*])/.test(text) ? parseJson(text) : parseYaml(text);
    offsetOf = parsed.offsetOf;
    const { model, hasUnits } = modelOf(parsed.data);
    checkModel(model);
    return { model, hasUnits, warnings: [], locate };
  } catch (error) {
    throw locate(error);
  }
}

function textOf(input: string | Uint8Array): string {
  if (typeof input !== "string" && !ArrayBuffer.isView(input)) {
    throw new ModelError(`A model file must be given as its text or as a Uint8Array, got ${show(input)}.`);
  }
  checkFileSize(input.length);
  const text = decodeText(input).replace(/\r\n?/g, "\n");
  if (text.includes("\0")) throw new ModelError("The file is not text. A model file is YAML, JSON or JMVA.");
  if (text.trim() === "") throw new ModelError("The file is empty. A model needs stations and a population.");
  return text;
}
