#!/usr/bin/env node
// Each command's file only declares its options. Its action imports the heavy parts, so start-up stays quick.
import { createRequire } from "node:module";
import { Command } from "commander";
import { register as analyze } from "./commands/analyze-command.js";
import { register as plan } from "./commands/plan-command.js";
import { register as simulate } from "./commands/simulate-command.js";
import { register as solve } from "./commands/solve-command.js";
import { register as sweep } from "./commands/sweep-command.js";
import { register as worker } from "./commands/worker-command.js";
import { reportFailure, systemFailure } from "./errors.js";
import { watchPipes } from "./print.js";

const { version } = createRequire(import.meta.url)("../../package.json") as { version: string };

const program = new Command("buzen")
  .description("Solves queueing networks exactly: how many users can this system carry, and what limits it?")
  .version(version);
for (const register of [solve, sweep, plan, analyze, simulate, worker]) register(program);

watchPipes((error) => reportFailure(systemFailure("write to stdout", error)));
process.on("uncaughtException", (error) => {
  reportFailure(error);
  process.exit();
});
await program.parseAsync().catch(reportFailure);
