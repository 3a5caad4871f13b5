import type { Command } from "commander";
import { examplesHelp } from "../help.js";
import type { PlanFlags } from "../plan/run-plan.js";
import { setOption } from "../set-option.js";

export function register(program: Command): void {
  program
    .command("plan")
    .summary("how much more load a model can take, and what to upgrade")
    .description(
      "Reports the bottleneck, the headroom before the limits, the upgrades that gain most, " +
        "and how slow the slowest visits are. With --set, it compares before and after.",
    )
    .argument("<file>", "a YAML, JSON or JMVA model; - reads stdin")
    .option("-r, --max-response-time <time>", "the limit on the mean response time, such as 200ms")
    .option("-u, --max-utilization <share>", "the limit on every station's utilization", "90%")
    .option("-n, --population <jobs>", "short for --set population=JOBS")
    .addOption(setOption())
    .option("--check", "exit with 2 if the model breaks a limit at its own load")
    .option("--json", "print the result as JSON, unrounded")
    .addHelpText(
      "after",
      examplesHelp([
        ["How many users can the site take?", "buzen plan examples/three-tier.yaml --max-response-time 200ms"],
        ["Can it take twice the users?", "buzen plan examples/three-tier.yaml --population 8000"],
        ["What if queries were faster?", "buzen plan examples/three-tier.yaml --set db.serviceTime=2ms"],
        ["Fail the build when the API outgrows its servers", "buzen plan examples/open-api.yaml -u 85% --check"],
      ]),
    )
    .action(async (path: string, flags: PlanFlags) => (await import("../plan/run-plan.js")).run(path, flags));
}
