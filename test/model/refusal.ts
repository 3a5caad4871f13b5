import { expect } from "vitest";
import { ModelError } from "../../src/model/error.js";

/** Expects a ModelError that mentions each word and, if one is given, has the path. */
export function expectRefusal(call: () => unknown, mentions: readonly string[], path?: readonly (string | number)[]) {
  let error: unknown;
  try {
    call();
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(ModelError);
  for (const word of mentions) expect(error.message).toContain(word);
  if (path) expect(error.path).toEqual(path);
}
