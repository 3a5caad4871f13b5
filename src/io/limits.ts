import { ModelError } from "../model/error.js";
import { showCount } from "../model/wording.js";

const MEGABYTE = 2 ** 20;

/** Any model file. As JSON, this holds the most stations that a model may have, or routing among 4,000 of them. */
export const MAX_FILE_SIZE = 64 * MEGABYTE;
/** YAML takes about a hundred times its size in memory to parse. This holds 100,000 stations. */
export const MAX_YAML_SIZE = 8 * MEGABYTE;
/** The deepest value of a model, a probability in a class's routing, is 5 levels down. */
export const MAX_NESTING = 20;
/** Values in a YAML file once its aliases are expanded: more than the largest file holds without them. */
export const MAX_VALUES = 10_000_000;

/** Refuses text of more than `limit` bytes or characters. `kind` completes "the limit for …". */
export function checkSize(size: number, limit: number, kind: string, cure: string): void {
  if (size <= limit) return;
  throw new ModelError(`The file is larger than ${showCount(limit / MEGABYTE)} MB, the limit for ${kind}. ${cure}`);
}

export function checkFileSize(size: number): void {
  checkSize(size, MAX_FILE_SIZE, "a model", "Check that it is the right file.");
}
