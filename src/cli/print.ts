// The only writer of stdout and stderr, but for the progress bar. Results go to stdout, and all else to stderr.
import { guarded, type Piece, safeLines } from "./terminal.js";

/** Prints a report for a person, and ends its line. It is made safe even in a pipe, which often ends at a terminal. */
export function print(text: string): void {
  process.stdout.write(`${safeLines(text)}\n`);
}

/**
 * Prints data that another program may read back, such as a log, a model or a table, in pieces of whole characters.
 * Resolves once the reader has taken the piece. `watchPipes` handles any fault.
 */
export function printData(piece: Piece): Promise<void> {
  return new Promise((sent) => process.stdout.write(guarded(piece, process.stdout.isTTY), () => sent()));
}

/** Prints a library result, with typed arrays as arrays and Infinity as null. */
export function printJson(result: unknown): void {
  const plain = (_: string, value: unknown): unknown =>
    ArrayBuffer.isView(value) ? Array.from(value as Float64Array) : value;
  // The escapes that `print` writes are JSON's own, so the result reads back unchanged.
  print(JSON.stringify(result, plain, 2));
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) printNote(`warning: ${warning}`);
}

/** Prints a line that is no part of the result. */
export function printNote(text: string): void {
  process.stderr.write(`${safeLines(text)}\n`);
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
