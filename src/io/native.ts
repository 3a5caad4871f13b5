// The project's own model files: YAML or JSON in the shape of a model.
import { modelOf } from "./fields.js";
import { parseJson } from "./json.js";
import { placingErrors } from "./place.js";
import type { FileContent } from "./source.js";
import { parseYaml } from "./yaml.js";

export function readNative(text: string): FileContent {
  const { data, offsetOf } = /^\s*(\{|\/[/*])/.test(text) ? parseJson(text) : parseYaml(text);
  return { ...placingErrors(offsetOf, () => modelOf(data)), warnings: [], offsetOf };
}
