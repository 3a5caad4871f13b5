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

let lastRun: Promise<unknown> = Promise.resolve();

/** `args` is a list, or a line to split at blanks. Runs take turns, since they share stdout and the working folder. */
export function buzen(args: string | string[], input: string | Uint8Array = "", folder = ".") {
  const running = lastRun.then(() => runAlone(typeof args === "string" ? args.split(" ") : args, input, folder));
  lastRun = running.catch(() => {});
  return running;
}

async function runAlone(args: string[], input: string | Uint8Array, folder: string) {
  const [out, errors] = [process.stdout, process.stderr].map(capture);
  const stdin = vi.spyOn(process, "stdin", "get").mockReturnValue(Readable.from([Buffer.from(input)]));
  const home = process.cwd();
  try {
    process.chdir(folder);
    await runProgram(args);
    const bytes = out.bytes();
    return { status: process.exitCode ?? 0, bytes, stdout: bytes.toString(), stderr: errors.bytes().toString() };
  } finally {
    process.chdir(home);
    process.exitCode = undefined;
    for (const spy of [out.spy, errors.spy, stdin]) spy.mockRestore();
  }
}
