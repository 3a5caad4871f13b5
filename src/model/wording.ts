// How messages quote what the user gave.

const LONGEST_QUOTE = 80;

/** A value as the user would recognise it: text in quotes, with control characters escaped, and cut when long. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    const cut = value.length > LONGEST_QUOTE ? `${value.slice(0, LONGEST_QUOTE)}…` : value;
    // JSON leaves the C1 controls as they are, and terminals obey them.
    return JSON.stringify(cut).replace(/\p{Cc}/gu, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
  }
  if (Array.isArray(value)) return value.length ? "a list" : "an empty list";
  if (typeof value === "object" && value !== null)
    return value instanceof Map ? "a Map, not a plain object" : "an object";
  if (typeof value === "function") return "a function";
  if (typeof value === "bigint") return `the bigint ${value}`;
  return value === undefined ? "nothing" : String(value);
}

/** A count with thousands separators, or in exponent form when it is too long to read. */
export function showCount(count: number): string {
  if (count === Infinity) return "1e+308 or more";
  return count < 1e10 ? String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",") : count.toExponential(1);
}

/** A computed figure, without its rounding noise. */
export function showFigure(value: number): string {
  return String(Number(value.toPrecision(6)));
}

/** The first few names, quoted. */
export function showNames(names: readonly string[], most = 10): string {
  const more = names.length > most ? ` and ${names.length - most} more` : "";
  return names.slice(0, most).map(show).join(", ") + more;
}

/** The cure for an unknown name: the nearest known one, or the choices when none is near. */
export function suggest(name: unknown, known: readonly string[]): string {
  const typed = (typeof name === "string" ? name : show(name)).slice(0, LONGEST_QUOTE).toLowerCase();
  let nearest: string | undefined;
  let least = Math.max(2, Math.floor(typed.length / 3)) + 1;
  for (const candidate of known) {
    const distance = editDistance(typed, candidate.slice(0, LONGEST_QUOTE).toLowerCase());
    if (distance < least) [nearest, least] = [candidate, distance];
  }
  return nearest === undefined ? `Choose from ${showNames(known)}.` : `Did you mean ${show(nearest)}?`;
}

function editDistance(from: string, to: string): number {
  let above = Array.from({ length: to.length + 1 }, (_, j) => j);
  for (let i = 0; i < from.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < to.length; j++) {
      row.push(Math.min(row[j] + 1, above[j + 1] + 1, above[j] + (from[i] === to[j] ? 0 : 1)));
    }
    above = row;
  }
  return above[to.length];
}
