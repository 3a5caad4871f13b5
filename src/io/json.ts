// JSON is YAML too, but the built-in parser reads it a hundred times faster.
import type { ModelPath } from "../model/error.js";
import { TextError } from "./place.js";
import { fitsYaml, type ParsedText, parseYaml } from "./yaml.js";

/** Reads JSON, or what looks like it: with comments, trailing commas or bare keys. */
export function parseJson(text: string): ParsedText {
  const clean = withoutComments(text);
  let data: unknown;
  try {
    data = JSON.parse(clean);
  } catch (error) {
    if (fitsYaml(clean)) return parseYaml(clean);
    const { message } = error as SyntaxError;
    throw new TextError(
      `This is not valid JSON: ${message}.`,
      Number(/position (\d+)/.exec(message)?.[1]) || undefined,
    );
  }
  // JSON.parse keeps the last of two equal keys in silence. The YAML reader names the place.
  if (keysInData(data) < keysInText(clean)) {
    if (fitsYaml(clean)) return parseYaml(clean);
    throw new TextError("An object in the file has the same key twice. Remove one.", undefined);
  }
  return { data, offsetOf: (path) => offsetIn(clean, path) };
}

/** JSON.parse keeps no places, so a fault is looked up by reading the text again, where YAML's limits allow. */
function offsetIn(json: string, path: ModelPath): number | undefined {
  try {
    return path.length ? parseYaml(json).offsetOf(path) : undefined;
  } catch {
    return undefined;
  }
}

/** Up to the first quote that is not escaped, or the end of the line. */
const STRING = /"[^\n]*?(?:(?<!\\)(?:\\\\)*"|(?![^\n]))/.source;

/** Blanks comments, so that all else keeps its offset. None starts within a bare word, such as `/api/*`. */
function withoutComments(text: string): string {
  const stringOrComment = new RegExp(`${STRING}|(?<![^\\s,{}[\\]"])(?://.*|/\\*[^]*?(?:\\*/|$))`, "g");
  return text.replace(stringOrComment, (match) => (match[0] === '"' ? match : match.replace(/./g, " ")));
}

function keysInText(json: string): number {
  let count = 0;
  for (const match of json.matchAll(new RegExp(`${STRING}|:`, "g"))) if (match[0] === ":") count++;
  return count;
}

function keysInData(data: unknown): number {
  let count = 0;
  const pending = [data];
  while (pending.length) {
    const item = pending.pop();
    if (typeof item !== "object" || item === null) continue;
    const values = Array.isArray(item) ? item : Object.values(item);
    if (values !== item) count += values.length;
    for (const value of values) if (typeof value === "object") pending.push(value);
  }
  return count;
}
