// The model that a command works on.
import { MAX_FILE_SIZE } from "../io/limits.js";
import { type ModelFile, readSource, sourceOf } from "../io/source.js";
import { nameOfInput, readInput } from "./input.js";
import { printWarnings } from "./print.js";

/** Reads the model in a file, or on stdin for `-`, and prints the reader's warnings. */
export async function loadModel(path: string): Promise<ModelFile> {
  const source = sourceOf(await readInput(path, MAX_FILE_SIZE), nameOfInput(path));
  // Loading a parser takes longer than solving most models, so only one is loaded.
  const read = source.isXml
    ? (await import("../io/jmva/read.js")).readJmva
    : (await import("../io/native.js")).readNative;
  const file = readSource(source, read);
  printWarnings(file.warnings);
  return file;
}

/** Does work on a file's model. A `ModelError` from it gets the file's name and line. */
export async function locatingErrors<Result>(file: ModelFile, work: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw file.locate(error);
  }
}
