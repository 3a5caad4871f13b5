#!/usr/bin/env node
import { reportFailure, systemFailure } from "./errors.js";
import { watchPipes } from "./print.js";
import { runProgram } from "./program.js";

watchPipes((error) => reportFailure(systemFailure("write to stdout", error)));
process.on("uncaughtException", (error) => {
  reportFailure(error);
  process.exit();
});
await runProgram(process.argv.slice(2));
