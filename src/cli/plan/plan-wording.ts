// Figures and verdicts in plain words and the model's units.
import { asGiven, formatCount, formatPercent, formatTime, rateFormatter, safeText } from "../../io/format.js";
import type { ModelFile } from "../../io/read-model.js";
import { checkModel } from "../../model/check.js";
import type { Network } from "../../model/network.js";
import { exceeds } from "../../plan/check-limits.js";
import type { Capacity, Limits } from "../../plan/plan-types.js";
import { isOpen } from "../../plan/scope.js";
import { loadOf, type Standing, totalLoad } from "./standing.js";

export interface Wording {
  network: Network;
  limits: Limits;
  /** What a closed network holds: people where they think, and plain jobs where they do not. */
  noun: "user" | "job";
  time(time: number): string;
  rate(rate: number): string;
  /** A population or an arrival rate, with its unit. */
  load(load: number): string;
}

export function wordingOf({ model, hasUnits }: ModelFile, limits: Limits, { solution }: Standing): Wording {
  const network = checkModel(model);
  const noun = network.classes.some((jobs) => jobs.thinkTime > 0) ? "user" : "job";
  const rate = rateFormatter(solution?.throughput ?? totalLoad(network), hasUnits);
  const count = (load: number): string => `${formatCount(load)} ${noun}${load === 1 ? "" : "s"}`;
  return {
    network,
    limits,
    noun,
    time: (time) => formatTime(time, hasUnits),
    rate,
    load: isOpen(network) ? rate : count,
  };
}

/** The change from one figure to another, as `+12.5%`. Empty where there is no telling. */
export function formatChange(from: number | null | undefined, to: number | null | undefined): string {
  if (!from || to === null || to === undefined) return "";
  const change = 100 * (to / from - 1);
  if (Math.abs(change) < 0.05) return "same";
  return `${change < 0 ? "-" : "+"}${change >= 1000 ? formatCount(change) : Math.abs(change).toFixed(1)}%`;
}

export function limitPhrase(limit: keyof Limits, { limits, time }: Wording): string {
  return limit === "maxResponseTime"
    ? `response time within ${asGiven(time(limits.maxResponseTime ?? Infinity))}`
    : `no station over ${shareLimit(limits)} busy`;
}

/** Why a model is not within its limits. */
export function breachesOf({ solution, busiest }: Standing, wording: Wording): string[] {
  const { limits, time } = wording;
  const name = safeText(busiest?.station ?? "");
  if (!solution) return [`${name} is overloaded, so its queue grows without end`];
  const { maxResponseTime = Infinity, maxUtilization = 1 } = limits;
  const faults: string[] = [];
  if (exceeds(solution.responseTime, maxResponseTime)) {
    faults.push(`response time is ${time(solution.responseTime)} (limit ${asGiven(time(maxResponseTime))})`);
  }
  if (busiest && exceeds(Math.min(busiest.utilization, 1), maxUtilization)) {
    faults.push(`${name} is ${formatPercent(busiest.utilization)} busy (limit ${shareLimit(limits)})`);
  }
  return faults;
}

export function capacityPhrase(found: Capacity, { load }: Wording): string {
  if (found.outcome === "unlimited") return "any load";
  if (found.outcome === "none") return "no load";
  const bound = found.outcome === "atLeast" ? "over " : found.limitedBy === "saturation" ? "under " : "";
  return bound + load(loadOf(found) ?? 0);
}

/** What happens past a capacity. */
export function beyondPhrase({ limitedBy, station }: Capacity, { limits, time }: Wording): string {
  const name = safeText(station ?? "");
  if (limitedBy === "saturation") return `${name} is overloaded`;
  if (limitedBy === "maxUtilization") return `${name} is over ${shareLimit(limits)} busy`;
  return `response time is over ${asGiven(time(limits.maxResponseTime ?? Infinity))}, and ${name} takes the longest`;
}

function shareLimit({ maxUtilization = 1 }: Limits): string {
  return `${Number((100 * maxUtilization).toPrecision(10))}%`;
}
