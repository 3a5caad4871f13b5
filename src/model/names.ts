import { ModelError } from "./error.js";
import { isRecord } from "./rules.js";
import { show, showCount } from "./wording.js";

/** Up to this many names are compared pair by pair, as a Set would take a sixth of a small solve. */
const FEW_NAMES = 16;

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
  const seen = list.length > FEW_NAMES ? new Set<string>() : undefined;
  // A bit for each last character so far. Comparing texts is slow, and a name with a new ending needs none.
  let endings = 0;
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
    const ending = 1 << name.charCodeAt(name.length - 1);
    if (seen ? seen.add(name).size === index : endings & ending && isRepeated(list, index, name)) {
      const message = `Two ${field} have the name ${show(name)}. Give each ${noun} its own.`;
      throw new ModelError(message, [field, index, "name"]);
    }
    endings |= ending;
  }
}

function isRepeated(list: readonly { name: string }[], index: number, name: string): boolean {
  for (let earlier = 0; earlier < index; earlier++) if (list[earlier].name === name) return true;
  return false;
}
