// Results go to stdout, and all else to stderr.
import { safeText } from "../io/format.js";

/** Prints a result and ends its line. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Prints a library result, with typed arrays as arrays and Infinity as null. */
export function printJson(result: unknown): void {
  const plain = (_: string, value: unknown): unknown =>
    ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  // JSON escapes only the first 32 of the characters that a terminal obeys.
  print(JSON.stringify(result, plain, 2).replace(/[^\n -~]+/g, safeText));
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) printNote(`warning: ${warning}`);
}

/** Prints a line that is no part of the result. */
export function printNote(text: string): void {
  process.stderr.write(`${text.split("\n").map(safeText).join("\n")}\n`);
}

/** A reader that has seen enough, such as `head`, ends the command quietly. Other faults of stdout go to `fail`. */
export function watchPipes(fail: (error: unknown) => void): void {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") fail(error);
    process.exit();
  });
  // With stderr gone there is nobody to tell, and the result may still be wanted.
  process.stderr.on("error", () => {});
}
