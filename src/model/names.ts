import { ModelError } from "./error.js";
import { isRecord } from "./rules.js";
import { show, showCount } from "./wording.js";

/** Checks that the model's `field` lists objects with distinct names. `noun` is what one of them is called. */
export function checkNamedList<Item extends { name: string }>(
  list: unknown,
  field: string,
  noun: string,
  most: number,
): asserts list is readonly Item[] {
  if (!Array.isArray(list) || !list.length) {
    throw new ModelError(`The model's ${field} must be a list of at least one ${noun}, got ${show(list)}.`, [field]);
  }
  if (list.length > most) {
    const message = `The model has ${showCount(list.length)} ${field}; the limit is ${showCount(most)}. Merge some.`;
    throw new ModelError(message, [field]);
  }
  const seen = new Set<string>();
  for (let index = 0; index < list.length; index++) {
    const item: unknown = list[index];
    if (!isRecord(item)) {
      const message = `Entry ${index + 1} of ${field} must be an object with a name, got ${show(item)}.`;
      throw new ModelError(message, [field, index]);
    }
    const { name } = item;
    if (typeof name !== "string" || name === "") {
      const message = `Entry ${index + 1} of ${field}: name must be text that is not empty, got ${show(name)}.`;
      throw new ModelError(message, [field, index, "name"]);
    }
    if (seen.add(name).size === index) {
      const message = `Two ${field} have the name ${show(name)}. Give each ${noun} its own.`;
      throw new ModelError(message, [field, index, "name"]);
    }
  }
}
