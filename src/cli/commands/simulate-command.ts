import type { Command } from "commander";
import { examplesHelp } from "../help.js";
import { methodOption } from "../method-option.js";
import { collect, setOption } from "../set-option.js";
import type { SimulateFlags } from "../simulate/run-simulation.js";

export function register(program: Command): void {
  program
    .command("simulate")
    .summary("simulate a model, beside its solution")
    .description("Simulates a model, and shows each figure with its confidence interval beside the solver's.")
    .argument("<file>", "a YAML, JSON or JMVA model, or - for stdin")
    .addOption(setOption())
    .option("--service <[station=]kind>", "exponential (default), constant or lognormal (repeatable)", collect)
    .option("--cv <[station=]number>", "lognormal service: deviation over mean; 2 by default (repeatable)", collect)
    .option(
      "--discipline <[station=]kind>",
      "fcfs, or ps for processor sharing, in place of the model's (repeatable)",
      collect,
    )
    .option("--completions <count>", "cycles or arrivals to measure; by default, about a second's worth")
    .option("--seed <number>", "the same seed gives the same run; 1 by default")
    .option("--log <file>", "write an event log that `buzen analyze` reads; - prints only the log")
    .addOption(methodOption())
    .option("--json", "print the result as JSON")
    .addHelpText(
      "after",
      examplesHelp([
        ["Check the solver against a simulation", "buzen init -o model.yaml && buzen simulate model.yaml"],
        [
          "See what uneven service times do at the database",
          "buzen simulate model.yaml --service db=lognormal --cv db=3",
        ],
        ["Make a log, and measure it", "buzen simulate model.yaml --completions 5000 --log - | buzen analyze -"],
      ]),
    )
    .action(async (file: string, flags: SimulateFlags) =>
      (await import("../simulate/run-simulation.js")).simulateFile(file, flags),
    );
}
