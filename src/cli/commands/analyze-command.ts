import { type Command, Option } from "commander";
import { examplesHelp } from "../help.js";
import type { AnalyzeFlags } from "../measure/run-analysis.js";
import { collect } from "../set-option.js";

export function register(program: Command): void {
  program
    .command("analyze")
    .summary("measure a log, and fit a model to it")
    .description(
      "Measures throughput, utilization, queue lengths and response times from a log, and fits a model to it. " +
        "Reads event logs, arrival and completion pairs, JMeter and k6 CSV, and tables of load-test results or utilizations.",
    )
    .argument("<file>", "a CSV file, which may be gzipped, or - for stdin")
    .option("--servers <[station=]count>", "servers at one station or at all; 1 by default (repeatable)", collect)
    .option("--from <time>", "start of the period, counted from the first record")
    .option("--to <time>", "end of the period, counted from the first record")
    .option("--users <count>", "the users that drove the load")
    .option("--think-time <time>", "the think time that the test claims")
    .option("--fit", "fit a model, and show it beside the measurements")
    .option("-o, --output <file>", "write the fitted model as YAML; - prints only the model")
    .option("--json", "print the result as JSON")
    .optionsGroup("What a file may leave unsaid:")
    .addOption(new Option("--unit <unit>", "the unit of its times").choices(["ns", "us", "ms", "s", "min", "h", "d"]))
    .addOption(new Option("--dates <order>", "how to read 01/02/2025").choices(["dmy", "mdy"]))
    .addOption(new Option("--stamp <edge>", "what JMeter stamped").choices(["start", "end"]))
    .option("--exclude <regex>", "leave out JMeter labels or k6 names that match")
    .option("--reference <station>", "the station that each job passes once")
    .option("--throughput <rate>", "the throughput for a table of utilizations")
    .addHelpText(
      "after",
      examplesHelp([
        [
          "Check a load test against what it claims",
          "buzen analyze results.jtl --from 1min --users 50 --think-time 2s",
        ],
        ["Measure each station of an event log", "buzen analyze events.csv --servers web=4 --servers db=2"],
        [
          "Fit a model, then solve it",
          "buzen analyze events.csv --users 20 --fit -o model.yaml && buzen solve model.yaml",
        ],
      ]),
    )
    .action(async (file: string, flags: AnalyzeFlags) =>
      (await import("../measure/run-analysis.js")).analyzeFile(file, flags),
    );
}
