// An analysis, for people.
import {
  formatBar,
  formatCount,
  formatNumber,
  formatPercent,
  formatRate,
  formatTime,
  rateFormatter,
} from "../../io/format.js";
import { formatFacts, formatTable } from "../../io/table.js";
import type { Analysis, LengthFigures } from "../../measure/analysis/analysis-types.js";
import { wrap } from "./prose.js";

const KINDS: Record<Analysis["format"], string> = {
  events: "Event log",
  pairs: "Arrivals and completions",
  jmeter: "JMeter results",
  k6: "k6 results",
};
/** Queue lengths are grouped to fit in this many rows. */
const LENGTH_ROWS = 10;
/** The longest queues, up to this share of the time, make one row. */
const TAIL = 0.005;
/** With more stations, their queue lengths and routes are left to --json. */
const DETAILED_STATIONS = 8;

export function formatAnalysis(analysis: Analysis): string {
  const { stations, law, loads } = analysis;
  const isNetwork = stations.length > 1;
  const isDetailed = isNetwork && stations.length <= DETAILED_STATIONS;
  return [
    summary(analysis),
    isNetwork && stationTable(analysis),
    isDetailed && routingTable(analysis),
    isDetailed && stationLengths(analysis),
    loads.length > 1 ? loadTable(analysis) : !isNetwork && lengthTable(analysis),
    law && wrap(law.verdict),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function summary(analysis: Analysis): string {
  const { inSeconds, failures, stations } = analysis;
  const failed = failures ? ` (${formatCount(failures)} failed)` : "";
  const facts: [string, string][] = [
    ["Period", formatTime(analysis.period, inSeconds)],
    ["Arrivals", formatCount(analysis.arrivals)],
    ["Completions", formatCount(analysis.completions) + failed],
    ["Flow gap", gapOf(analysis.flowGap)],
    ["Throughput", formatRate(analysis.throughput, inSeconds)],
    ["Response time", formatTime(analysis.responseTime, inSeconds)],
    ["Queue length", formatNumber(analysis.queueLength)],
  ];
  if (stations.length === 1) {
    facts.push(
      ["Utilization", utilizationOf(stations[0])],
      ["Service time", formatTime(stations[0].serviceTime, inSeconds)],
    );
  }
  return `${KINDS[analysis.format]}${inSeconds ? "" : ", in the file's own unit of time"}\n\n${formatFacts(facts)}`;
}

function stationTable({ stations, inSeconds, throughput }: Analysis): string {
  const rate = rateFormatter(throughput, inSeconds);
  const titles = ["Visits", "Throughput", "Utilization", "Service", "Queue", "Response", "Flow gap"];
  return formatTable(
    [{ title: "Station", align: "left" }, ...titles.map((title) => ({ title }))],
    stations.map((station) => [
      station.name,
      formatNumber(station.visits),
      rate(station.throughput),
      utilizationOf(station),
      formatTime(station.serviceTime, inSeconds),
      formatNumber(station.queueLength),
      formatTime(station.responseTime, inSeconds),
      gapOf(station.flowGap),
    ]),
  );
}

function routingTable({ stations, routing, entry = {} }: Analysis): string | undefined {
  if (!routing) return undefined;
  const row = (from: string, shares: Record<string, number>): string[] => {
    const links = new Map(Object.entries(shares));
    const leaves = 1 - [...links.values()].reduce((sum, share) => sum + share, 0);
    return [
      from,
      ...[...stations.map(({ name }) => links.get(name) ?? 0), leaves].map((share) =>
        share > 1e-12 ? formatPercent(share) : "·",
      ),
    ];
  };
  return formatTable(
    [
      { title: "Routing", align: "left" },
      ...stations.map(({ name }) => ({ title: `to ${name}` })),
      { title: "leaves" },
    ],
    [row("on entry", entry), ...stations.map(({ name }) => row(`from ${name}`, routing[name]))],
  );
}

function stationLengths({ stations }: Analysis): string {
  const edges = [0, 1, 2, 3, 5, 10, 20, 100];
  const titles = edges.map((from, at) => ({ title: rangeOf(from, edges[at + 1] ?? Infinity) }));
  return formatTable(
    [{ title: "Time with jobs", align: "left" }, ...titles],
    stations.map(({ name, lengths }) => [
      name,
      ...edges.map((from, at) => {
        const { share } = group(lengths, from, edges[at + 1] ?? Infinity);
        return share ? formatPercent(share) : "·";
      }),
    ]),
  );
}

function lengthTable({ lengths, period, inSeconds, stations }: Analysis): string {
  let beyond = 0;
  const longest = lengths.findLast(({ share }) => {
    beyond += share;
    return beyond > TAIL;
  });
  const top = longest?.jobs ?? 0;
  const width = Math.ceil((top + 1) / LENGTH_ROWS);
  const count = Math.ceil((top + 1) / width);
  const rows = Array.from({ length: count }, (_, row) => {
    const from = row * width;
    const below = row === count - 1 && lengths.some(({ jobs }) => jobs >= from + width) ? Infinity : from + width;
    const { share, completions } = group(lengths, from, below);
    const perCompletion = completions ? formatTime((share * period) / completions, inSeconds) : "";
    return [rangeOf(from, below), formatPercent(share), formatBar(share, 20), perCompletion];
  });
  const titles = [stations.length ? "Jobs" : "In progress", "Time", "", "Per completion"];
  return formatTable(
    titles.map((title) => ({ title })),
    rows,
  );
}

function loadTable({ loads, inSeconds, throughput }: Analysis): string {
  const rate = rateFormatter(throughput, inSeconds);
  return formatTable(
    ["Users", "Period", "Completions", "Throughput", "Response time"].map((title) => ({ title })),
    loads.map((load) => [
      formatCount(load.users),
      formatTime(load.period, inSeconds),
      formatCount(load.completions),
      rate(load.throughput),
      formatTime(load.responseTime, inSeconds),
    ]),
  );
}

function group(lengths: readonly LengthFigures[], from: number, below: number): { share: number; completions: number } {
  const within = lengths.filter(({ jobs }) => jobs >= from && jobs < below);
  const sum = (field: "share" | "completions"): number => within.reduce((total, length) => total + length[field], 0);
  return { share: sum("share"), completions: sum("completions") };
}

function rangeOf(from: number, below: number): string {
  if (below === Infinity) return `${from}+`;
  return below === from + 1 ? String(from) : `${from}-${below - 1}`;
}

function gapOf(gap: number): string {
  const size = formatPercent(Math.abs(gap));
  return gap === 0 ? "0" : size.startsWith("<") ? size : `${gap < 0 ? "-" : "+"}${size}`;
}

function utilizationOf({ servers, utilization }: Analysis["stations"][number]): string {
  if (servers === "infinite") return "delay";
  return formatPercent(utilization) + (servers && servers > 1 ? ` of ${formatCount(servers)}` : "");
}
