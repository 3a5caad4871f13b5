// `--set PATH=VALUE`: a what-if without editing the file.
import { Option } from "commander";
import type { ModelFile } from "../io/source.js";
import { checkCountIsClear, dimensionOf, meansInfinite, parseQuantity } from "../io/units.js";
import { ModelError } from "../model/error.js";
import { withParameter } from "../model/set.js";
import { show } from "../model/wording.js";
import { CommandError } from "./errors.js";
import { printWarnings } from "./print.js";

const INFINITE = { value: "infinite", hasUnit: false } as const;

/** Parses into `set`, a list of texts for `applySettings`. */
export function setOption(): Option {
  const description = "change a value of the model, as db.demand=4ms; may be repeated";
  return new Option("--set <path=value>", description).argParser(collect);
}

/** The parser of an option that may be repeated. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}

/** The two sides of `PATH=VALUE`; the path is empty if there is none. A name may hold an equals sign, but no value does. */
export function splitAssignment(text: string): [path: string, value: string] {
  const at = text.lastIndexOf("=");
  return [text.slice(0, Math.max(0, at)).trim(), text.slice(at + 1)];
}

/** For a flag's value that has a unit, beside a file that has none. */
export function warnOfAssumedSeconds(subject: string): void {
  printWarnings([`The file has no units, so ${subject} assumes that it is in seconds.`]);
}

/** The file with its model changed by each setting in turn. */
export function applySettings(file: ModelFile, settings: readonly string[] = []): ModelFile {
  let { model } = file;
  for (const setting of settings) {
    const [path, text] = splitAssignment(setting);
    if (!path) throw new CommandError(`--set takes PATH=VALUE, as db.demand=4ms, got ${show(setting)}.`);
    try {
      if (/(^|\.)(population|servers)$/.test(path)) checkCountIsClear(text, "The value");
      const { value, hasUnit } = meansInfinite(text) ? INFINITE : parseQuantity(text, dimensionOf(path), "The value");
      model = withParameter(model, path, value);
      if (hasUnit && !file.hasUnits) warnOfAssumedSeconds(path);
    } catch (error) {
      throw error instanceof ModelError ? new CommandError(`Cannot set ${setting}. ${error.message}`) : error;
    }
  }
  return { ...file, model };
}
