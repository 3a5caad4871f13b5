import { parseQuantity } from "../../io/units.js";
import { show } from "../../model/wording.js";
import type { Limits } from "../../plan/plan-types.js";
import { CommandError } from "../errors.js";
import { loadModel, locatingErrors } from "../model-file.js";
import { print, printJson, printNote, printWarnings } from "../print.js";
import { applySettings } from "../set-option.js";
import { assess } from "./assess.js";
import { formatReport } from "./plan-report.js";
import { breachesOf, wordingOf } from "./plan-wording.js";
import { standingOf } from "./standing.js";

export interface PlanFlags {
  maxResponseTime?: string;
  maxUtilization: string;
  population?: string;
  set?: string[];
  check?: boolean;
  json?: boolean;
}

/** Apart from 1, which says that the command could not run. */
const CHECK_FAILED = 2;

export async function run(path: string, flags: PlanFlags): Promise<void> {
  const settings = [...(flags.set ?? [])];
  if (flags.population !== undefined) settings.push(`population=${flags.population}`);
  const original = await loadModel(path, settings);
  const limits = limitsOf(flags, original.hasUnits);
  const file = applySettings(original, settings);
  const before =
    settings.length && original.hasLoad
      ? await locatingErrors(original, () => standingOf(original.model, limits))
      : undefined;
  const plan = await locatingErrors(file, () => assess(file.model, limits));
  const wording = wordingOf(file, limits, plan);

  printWarnings(plan.solution?.warnings ?? []);
  if (flags.json) printJson(before ? { ...plan, before } : plan);
  else print(formatReport(plan, wording, before && { before, settings }));
  if (flags.check && !plan.withinLimits) {
    printNote(`error: The check failed: ${breachesOf(plan, wording).join("; ")}.`);
    process.exitCode = CHECK_FAILED;
  }
}

function limitsOf({ maxResponseTime, maxUtilization }: PlanFlags, inSeconds: boolean): Limits {
  const limits = { maxUtilization: parseShare(maxUtilization) };
  if (maxResponseTime === undefined) return limits;
  const { value: time, hasUnit } = parseQuantity(maxResponseTime, "time", "--max-response-time");
  if (hasUnit && !inSeconds)
    printWarnings(["The file has no units, so --max-response-time assumes that it is in seconds."]);
  if (time > 0 && time < Infinity) return { maxResponseTime: time, ...limits };
  throw new CommandError(`--max-response-time must be above 0, got ${show(maxResponseTime)}.`);
}

/** `80%` and `0.8`, and also `80`, which can mean nothing else. */
function parseShare(text: string): number {
  const [, digits, percent] = /^\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*$/.exec(text) ?? [];
  const share = Number(percent || Number(digits) > 1 ? `${digits}e-2` : digits);
  if (share > 0 && share <= 1) return share;
  throw new CommandError(
    `--max-utilization must be above 0 and at most 100%, written as 80% or 0.8, got ${show(text)}.`,
  );
}
