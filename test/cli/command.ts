// Runs the command inside the test's process, many times quicker than starting one.
// Where signals, pipes, a terminal or the process's end are the point, use `scratchFolder` in sweep-folder.ts.
import { Readable } from "node:stream";
import { vi } from "vitest";
import { runProgram } from "../../src/cli/program.js";

function capture(stream) {
  const pieces = [];
  const spy = vi.spyOn(stream, "write").mockImplementation((piece, sent) => {
    pieces.push(Buffer.from(piece));
    sent?.();
    return true;
  });
  return { spy, bytes: () => Buffer.concat(pieces) };
}

/** `args` is a list, or a line to split at blanks. Await each call before the next: they share stdout. */
export async function buzen(args: string | string[], input: string | Uint8Array = "") {
  const [out, errors] = [process.stdout, process.stderr].map(capture);
  const stdin = vi.spyOn(process, "stdin", "get").mockReturnValue(Readable.from([Buffer.from(input)]));
  try {
    await runProgram(typeof args === "string" ? args.split(" ") : args);
    const bytes = out.bytes();
    return { status: process.exitCode ?? 0, bytes, stdout: bytes.toString(), stderr: errors.bytes().toString() };
  } finally {
    process.exitCode = undefined;
    for (const spy of [out.spy, errors.spy, stdin]) spy.mockRestore();
  }
}
