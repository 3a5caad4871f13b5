// `--set PATH=VALUE`: a what-if without editing the file.
import { Option } from "commander";
import type { ModelFile } from "../io/source.js";
import { dimensionOf, meansInfinite, parseQuantity } from "../io/units.js";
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

/** The file with its model changed by each setting in turn. */
export function applySettings(file: ModelFile, settings: readonly string[] = []): ModelFile {
  let { model } = file;
  for (const setting of settings) {
    // A station's name may hold an equals sign, but no value does.
    const [, path, text] = /^\s*(.*\S)\s*=([^=]*)$/s.exec(setting) ?? [];
    if (path === undefined) throw new CommandError(`--set takes PATH=VALUE, as db.demand=4ms, got ${show(setting)}.`);
    try {
      const { value, hasUnit } = meansInfinite(text) ? INFINITE : parseQuantity(text, dimensionOf(path), "The value");
      model = withParameter(model, path, value);
      if (hasUnit && !file.hasUnits)
        printWarnings([`The file has no units, so ${path} assumes that it is in seconds.`]);
    } catch (error) {
      throw error instanceof ModelError ? new CommandError(`Cannot set ${setting}. ${error.message}`) : error;
    }
  }
  return { ...file, model };
}
