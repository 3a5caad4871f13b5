// The highest load at which a model's system was measured. An answer for more is an extrapolation.
import { ModelError } from "./error.js";
import type { Model } from "./model.js";
import { breach, checkFields, isRecord, obeys, POSITIVE } from "./rules.js";
import { show, showCount } from "./wording.js";

type Load = NonNullable<Model["tested"]>;

const LOAD_FIELDS = ["population", "arrivalRate"] as const;

export function checkTested(tested: unknown): void {
  if (!isRecord(tested)) {
    const message = `The model's tested must give a population or an arrivalRate, got ${show(tested)}.`;
    throw new ModelError(message, ["tested"]);
  }
  checkFields(tested, LOAD_FIELDS, "The model's tested", ["tested"]);
  for (const field of LOAD_FIELDS) {
    const value = tested[field];
    if (value !== undefined && !obeys(POSITIVE, value)) {
      throw breach(POSITIVE, value, `The tested ${field}`, ["tested", field]);
    }
  }
}

/** A warning if `load`, summed over the classes, lies beyond what the model says was tested. */
export function beyondTested({ tested }: Pick<Model, "tested">, load: Load): string[] {
  const field = LOAD_FIELDS.find((name) => (load[name] ?? 0) > (tested?.[name] ?? Infinity));
  if (!field) return [];
  const inWords = (value = 0): string =>
    field === "population" ? `${showCount(value)} users` : `an arrival rate of ${Number(value.toPrecision(4))}`;
  return [
    `The answer for ${inWords(load[field])} lies beyond the load that was tested, ${inWords(tested?.[field])}. ` +
      "It holds only if no other limit appears on the way.",
  ];
}
