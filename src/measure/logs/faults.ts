import { showCount } from "../../model/wording.js";

/** Enough to find the pattern in a file. */
const LINES_NAMED = 5;

/** Gathers what is wrong with a file's rows, so that a million like faults make one warning. */
export class Faults {
  readonly #lines = new Map<string, { count: number; first: number[] }>();
  readonly #notes: string[] = [];

  /** `fault` follows "Line 7: ". */
  add(line: number, fault: string): void {
    const seen = this.#lines.get(fault) ?? { count: 0, first: [] };
    if (seen.count++ < LINES_NAMED) seen.first.push(line);
    this.#lines.set(fault, seen);
  }

  /** A warning about the whole file. */
  note(warning: string): void {
    this.#notes.push(warning);
  }

  warnings(): string[] {
    const ofRows = [...this.#lines].map(([fault, { count, first }]) => {
      const more = count > first.length ? ` and ${showCount(count - first.length)} more` : "";
      return `${count > 1 ? "Lines" : "Line"} ${first.join(", ")}${more}: ${fault}`;
    });
    return [...ofRows, ...this.#notes];
  }
}
