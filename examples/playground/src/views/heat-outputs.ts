// What the heat map's colours can show.
import { percentileName } from "../../../../src/plan/check-limits.js";
import type { Overview } from "../analysis/solution.js";
import type { Kind } from "../quantity.js";
import type { Scenario } from "../scenario.js";

export interface Output {
  path: string;
  title: string;
  kind: Kind;
  /** The visitor's limit on it. */
  limit?: number;
}

/** It is offered beside the percentiles that have targets. */
const USUAL_QUANTILE = 0.95;

export function outputsOf(
  { limits }: Scenario,
  { workloads, stations, regions = [], rejectedShare }: Overview,
): Output[] {
  const holdsJobsBack = rejectedShare !== undefined;
  function wholeOutputs(prefix: string, of?: string): Output[] {
    const titled = (figure: string): string =>
      of === undefined ? figure[0].toUpperCase() + figure.slice(1) : `${of}: ${figure}`;
    const targets = (limits.targets ?? []).filter((target) => target.of === of);
    const quantiles = holdsJobsBack
      ? []
      : new Set([USUAL_QUANTILE, ...targets.flatMap(({ quantile }) => quantile ?? [])]);
    const times = [undefined, ...quantiles].map((quantile): Output => {
      const overall = of === undefined && !quantile ? limits.maxResponseTime : undefined;
      const own = targets
        .filter((target) => target.quantile === quantile)
        .map(({ maxResponseTime }) => maxResponseTime);
      return {
        path: prefix + (quantile ? percentileName(quantile) : "responseTime"),
        title: titled(quantile ? `response time, ${percentileName(quantile)}` : "response time"),
        kind: "time",
        limit: Math.min(overall ?? Infinity, ...own),
      };
    });
    return [...times, { path: `${prefix}throughput`, title: titled("throughput"), kind: "rate" }];
  }
  const rejected: Output = {
    path: "rejectedShare",
    title: "Turned away",
    kind: "share",
    limit: limits.maxRejectedShare,
  };
  return [
    ...wholeOutputs(""),
    ...(holdsJobsBack ? [rejected] : []),
    ...workloads.flatMap(({ list, name }) => wholeOutputs(`${list}.${name}.`, name)),
    ...stations.flatMap(({ name, isDelay }): Output[] => {
      const busy: Output = {
        path: `${name}.utilization`,
        title: `${name}: utilization`,
        kind: "share",
        limit: limits.maxUtilization,
      };
      return [...(isDelay ? [] : [busy]), { path: `${name}.queueLength`, title: `${name}: jobs`, kind: "number" }];
    }),
    ...regions.flatMap(({ name }): Output[] => [
      { path: `${name}.utilization`, title: `${name}: places taken`, kind: "share" },
      { path: `${name}.waitingTime`, title: `${name}: wait`, kind: "time" },
    ]),
  ];
}
