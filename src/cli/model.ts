// The model that a command works on.
import { MAX_FILE_SIZE } from "../io/limits.js";
import type { ModelFile } from "../io/read.js";
import { nameOfInput, readInput } from "./input.js";
import { printWarnings } from "./print.js";

/** Reads the model in a file, or on stdin for `-`, and prints the reader's warnings. */
export async function loadModel(path: string): Promise<ModelFile> {
  const [{ readModelFile }, bytes] = await Promise.all([import("../io/read.js"), readInput(path, MAX_FILE_SIZE)]);
  const file = readModelFile(bytes, { fileName: nameOfInput(path) });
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
