// Each command's file only declares its options. Its action imports the heavy parts, so start-up stays quick.
import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { register as analyze } from "./commands/analyze-command.js";
import { register as init } from "./commands/init-command.js";
import { register as plan } from "./commands/plan-command.js";
import { register as simulate } from "./commands/simulate-command.js";
import { register as solve } from "./commands/solve-command.js";
import { register as sweep } from "./commands/sweep-command.js";
import { register as worker } from "./commands/worker-command.js";
import { reportFailure } from "./errors.js";
import { print, printNote } from "./print.js";

const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };

/** Runs the arguments that follow `buzen`. A failure is printed, and sets `process.exitCode`. */
export async function runProgram(args: readonly string[]): Promise<void> {
  const program = new Command("buzen")
    .description("Solves queueing networks exactly: how many users can this system carry, and what limits it?")
    .version(version)
    .exitOverride()
    .configureOutput({
      writeOut: (text) => print(text.trimEnd()),
      writeErr: (text) => printNote(text.trimEnd()),
      // Commander quotes a mistyped flag in full, and that may be a URL with a password.
      outputError: (text, write) => write(text.replace(/(?<=:\/\/).*@/g, "…@")),
    });
  for (const register of [init, solve, sweep, plan, analyze, simulate, worker]) register(program);
  try {
    await program.parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode;
    else reportFailure(error);
  }
}
