// The plan as a short report. It leads with the answer, and no line needs queueing theory.

import { asGiven, formatPercent, safeText } from "../../io/format.js";
import { type Column, formatFacts, formatTable } from "../../io/table.js";
import { hasTable, peakSpeedup } from "../../model/station.js";
import type { Limits } from "../../plan/plan-types.js";
import { isOpen } from "../../plan/scope.js";
import type { Plan } from "./assess.js";
import { formatCharts } from "./chart.js";
import { type Comparison, formatComparison } from "./comparison.js";
import { beyondPhrase, breachesOf, capacityPhrase, formatChange, limitPhrase, type Wording } from "./plan-wording.js";
import { loadOf, loadsOf, type Standing, totalLoad } from "./standing.js";
import type { Upgrade } from "./upgrades.js";

/** The slowest are listed; `buzen solve` has the rest. */
const MOST_CLASSES = 5;
const LEFT: Column = { title: "", align: "left" };

export function formatReport(plan: Plan, wording: Wording, comparison?: Comparison): string {
  const whatIf = comparison ? formatComparison(comparison, plan, wording) : "";
  const sections: [title: string, body: string][] = [
    [`What if ${safeText(comparison?.settings.join(", ") ?? "")}`, whatIf],
    [`${comparison ? "With the change, at" : "At"} ${loadPhrase(wording)}`, summary(plan, wording)],
    ["Headroom", headroom(plan, wording)],
    ["Upgrades, best first, each on its own", upgrades(plan, wording)],
    ["Time for one visit to the busiest stations", percentiles(plan, wording)],
    ["As the load grows", formatCharts(plan, wording)],
  ];
  const filled = sections.filter(([, body]) => body);
  return filled.map(([title, body]) => `${title}\n${body.replace(/^(?=.)/gm, "  ")}`).join("\n\n");
}

function loadPhrase({ network, load }: Wording): string {
  if (isOpen(network)) return `an arrival rate of ${asGiven(load(totalLoad(network)))}`;
  return network.classes.some((jobs) => jobs.open) ? "the model's load" : load(totalLoad(network));
}

function summary(plan: Plan, wording: Wording): string {
  const { time, rate } = wording;
  const facts: [string, string][] = [];
  if (plan.solution) {
    const { throughput, responseTime, classes = [] } = plan.solution;
    const slowest = classes.length > 1 ? classes.toSorted((a, b) => b.responseTime - a.responseTime) : [];
    facts.push(["Throughput", rate(throughput)], ["Response time", `${time(responseTime)} on average`]);
    for (const jobs of slowest.slice(0, MOST_CLASSES)) facts.push(["", `${time(jobs.responseTime)} for ${jobs.name}`]);
  }
  const limits = (Object.keys(plan.limits) as (keyof Limits)[]).map((limit) => limitPhrase(limit, wording));
  const verdicts = plan.withinLimits
    ? [`met: ${limits.join(", ")}`]
    : breachesOf(plan, wording).map((breach) => `BROKEN: ${breach}`);
  facts.push(["Bottleneck", bottleneckPhrase(plan, wording)]);
  return formatFacts([...facts, ...verdicts.map((verdict, line) => [line ? "" : "Limits", verdict] as const)]);
}

function bottleneckPhrase({ solution, busiest }: Standing, { network, rate }: Wording): string {
  if (!solution) return `${busiest?.station}, which gets ${formatPercent(busiest?.utilization ?? 1)} of what it can do`;
  const index = solution.stations.findIndex(({ name }) => name === solution.bottleneck);
  if (index < 0) return "none, as jobs never queue";
  const { name, utilization } = solution.stations[index];
  const busy = `${name}, ${formatPercent(utilization)} busy`;
  const station = network.stations[index];
  if (hasTable(station)) {
    return `${busy} and at ${formatPercent(loadsOf(network, solution)[index] / peakSpeedup(station))} of its peak rate`;
  }
  const isInProportion = utilization > 0 && (network.classes.length === 1 || isOpen(network));
  return isInProportion ? `${busy}; it limits throughput to ${rate(solution.throughput / utilization)}` : busy;
}

function headroom(plan: Plan, wording: Wording): string {
  const { capacity } = plan;
  const { network, noun } = wording;
  if (!capacity) {
    const [{ name, open }] = network.classes;
    const setting = `classes.${safeText(name)}.${open ? "arrivalRate" : "population"}`;
    return `It depends on which class grows. Try one with --set ${setting}=N.`;
  }
  const own = totalLoad(network);
  const change = formatChange(own, loadOf(capacity));
  const margin = change.replace(/^\+(.*)/, "$1 more than now").replace(/^-(.*)/, "$1 less than now");
  const most = `${isOpen(network) ? "an arrival rate of " : ""}${capacityPhrase(capacity, wording)}`;
  const beyond = beyondPhrase(capacity, wording);
  const answer = {
    limited: `The limits hold up to ${most}${margin && `, ${margin === "same" ? "as now" : margin}`}.\nPast that, ${beyond}.`,
    none: `There is none. Even with ${isOpen(network) ? "the lightest traffic" : `one ${noun}`},\n${beyond}.`,
    unlimited: "No load ever breaks the limits.",
    atLeast: `The limits still hold at ${wording.load(loadOf(capacity) ?? 0)}, the most that can be solved.`,
  }[capacity.outcome];
  const each = Object.entries(plan.headroom);
  if (each.length < 2) return answer;
  const rows = each.map(([limit, found]) => [
    limitPhrase(limit as keyof Limits, wording),
    capacityPhrase(found, wording),
    found.outcome === "limited" ? formatChange(own, loadOf(found)) : "",
  ]);
  return `${answer}\n\n${formatTable([{ ...LEFT, title: "Limit" }, { title: "Holds up to" }, { title: "" }], rows)}`;
}

function upgrades({ upgrades, solution, capacity }: Plan, wording: Wording): string {
  if (!upgrades.length) return "";
  const changeOf = ({ station, speed, servers }: Upgrade): string => {
    const now = wording.network.stations.find(({ name }) => name === station)?.servers;
    return servers ? `${now} → ${servers} servers` : `${Math.round(100 * (speed - 1))}% faster`;
  };
  const hasCapacity = loadOf(capacity) !== null;
  const columns: Column[] = [
    { ...LEFT, title: "Station" },
    { ...LEFT, title: "Change" },
    { title: hasCapacity ? "Limits hold up to" : "Throughput" },
    { title: "" },
    { title: "Response time" },
    { title: "" },
  ];
  const rows = upgrades.map((upgrade) => [
    upgrade.station,
    changeOf(upgrade),
    ...(hasCapacity
      ? [
          upgrade.capacity === null ? "any load" : upgrade.capacity ? wording.load(upgrade.capacity) : "no load",
          formatChange(loadOf(capacity), upgrade.capacity),
        ]
      : [wording.rate(upgrade.throughput ?? 0), formatChange(solution?.throughput, upgrade.throughput)]),
    upgrade.responseTime === null ? "overloaded" : wording.time(upgrade.responseTime),
    formatChange(solution?.responseTime, upgrade.responseTime),
  ]);
  return formatTable(columns, rows);
}

function percentiles({ percentiles, solution, busiest }: Plan, { network, time }: Wording): string {
  if (!percentiles.length) {
    return solution && busiest && network.classes.length > 1 ? "There are no exact percentiles for these classes." : "";
  }
  const table = formatTable(
    [{ ...LEFT, title: "Station" }, ...["Average", "p50", "p95", "p99"].map((title) => ({ title }))],
    percentiles.map(({ station, mean, p50, p95, p99 }) => [station, ...[mean, p50, p95, p99].map(time)]),
  );
  return `${table}\n95% of visits end within p95. Stations' percentiles do not add up.`;
}
