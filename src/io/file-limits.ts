import { ModelError } from "../model/error.js";
import { showCount } from "../model/wording.js";

const MEGABYTE = 2 ** 20;

/** Any model file. As JSON, this holds the most stations that a model may have, or routing among 4,000 of them. */
export const MAX_FILE_SIZE = 64 * MEGABYTE;
/** Parsing YAML takes a kilobyte of memory for each line or list item. These two hold 100,000 stations. */
export const MAX_YAML_SIZE = 8 * MEGABYTE;
export const MAX_YAML_ITEMS = 600_000;
/** The deepest value of a model, a probability in a class's routing, is 5 levels down. */
export const MAX_NESTING = 20;
/** Values in a YAML file once its aliases are expanded: more than the largest file holds without them. */
export const MAX_VALUES = 10_000_000;

export function showMegabytes(size: number): string {
  return `${showCount(size / MEGABYTE)} MB`;
}

/** Refuses text of more than `limit` bytes or characters. `kind` completes "the limit for …". */
export function checkSize(size: number, limit: number, kind: string, cure: string): void {
  if (size > limit)
    throw new ModelError(`The file is larger than ${showMegabytes(limit)}, the limit for ${kind}. ${cure}`);
}

export function checkFileSize(size: number): void {
  checkSize(size, MAX_FILE_SIZE, "a model", "Check that it is the right file.");
}
