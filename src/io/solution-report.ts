// A solution as tables for people.

import type { Network, NetworkClass } from "../model/network.js";
import { hasTable, isDelay, type NetworkStation } from "../model/station.js";
import type { ClassSolution, Solution, StationSolution } from "../solve/solve-types.js";
import {
  asGiven,
  formatBar,
  formatCount,
  formatNumber,
  formatPercent,
  formatTime,
  rateFormatter,
  safeText,
} from "./format.js";
import { type Column, formatFacts, formatTable, widthOf } from "./table.js";

export interface ReportOptions {
  /** The times are seconds, and are shown with units. */
  inSeconds: boolean;
  /** Show every station and class, however many there are. */
  all: boolean;
  /** The terminal's width, if there is one. */
  columns?: number;
}

interface Style extends ReportOptions {
  /** Every throughput of a report has the same unit. */
  rate: (rate: number) => string;
}

/** A longer table scrolls its own summary off the screen. */
const MOST_STATIONS = 30;
const MOST_CLASS_TABLES = 8;

const USUAL_BAR = 10;
/** A shorter bar saves nothing, as the column's title is then the wider. */
const SHORTEST_BAR = 4;

/** The summary explains it. With a word beside it, the usual table would not fit 80 columns. */
const MARK = "◀";

const STATION_COLUMNS: Column[] = [
  { title: "Station", align: "left" },
  { title: "Servers" },
  { title: "Utilization", align: "left" },
  { title: "Jobs" },
  { title: "Throughput" },
  { title: "Per visit" },
  { title: "Residence" },
];

/** A station and its figures. */
type Row = StationSolution & { station: NetworkStation };

export function formatSolution(network: Network, solution: Solution, options: ReportOptions): string {
  const { classes = [] } = solution;
  const rowsOf = (stations: StationSolution[]): Row[] =>
    stations.map((figures, index) => ({ ...figures, station: network.stations[index] }));
  const style = { ...options, rate: rateFormatter(solution.throughput, options.inSeconds) };
  const parts = [summary(network, solution, style)];
  if (classes.length) parts.push(classTable(network, classes, style));
  parts.push(stationTable(rowsOf(solution.stations), solution.bottleneck, style));
  if (classes.length > MOST_CLASS_TABLES && !options.all) {
    parts.push("--all shows each class at each station.");
  } else if (classes.length > 1) {
    classes.forEach(({ name, stations }, index) => {
      const visited = rowsOf(stations).filter((_, at) => network.classes[index].visits[at] > 0);
      parts.push(`Class ${safeText(name)}\n${stationTable(visited, null, style)}`);
    });
  }
  return parts.join("\n\n");
}

function summary(network: Network, solution: Solution, { inSeconds, rate }: Style): string {
  const facts: [string, string][] = [];
  if (!network.hasClasses) facts.push(["Load", loadOf(network.classes[0], inSeconds)]);
  facts.push(
    ["Throughput", rate(solution.throughput)],
    ["Response time", formatTime(solution.responseTime, inSeconds)],
  );
  facts.push([`Bottleneck ${MARK}`, bottleneckOf(network, solution, rate)]);
  if (solution.method === "approximate") facts.push(["Method", "approximate: these figures are not exact"]);
  return formatFacts(facts);
}

function loadOf({ open, arrivalRate, population, thinkTime }: NetworkClass, inSeconds: boolean): string {
  if (open) return `arrivals at ${asGiven(rateFormatter(arrivalRate, inSeconds)(arrivalRate))}`;
  const jobs = `${formatCount(population)} ${population === 1 ? "job" : "jobs"}`;
  return thinkTime > 0 ? `${jobs}, think time ${asGiven(formatTime(thinkTime, inSeconds))}` : jobs;
}

function bottleneckOf(network: Network, solution: Solution, rate: Style["rate"]): string {
  const index = solution.stations.findIndex(({ name }) => name === solution.bottleneck);
  if (index < 0) return "none, as jobs never queue";
  const { name, utilization } = solution.stations[index];
  const busy = `${name}, ${formatPercent(utilization)} busy`;
  // Only with one class and plain servers is utilization in proportion to throughput.
  if (network.classes.length > 1 || hasTable(network.stations[index]) || utilization === 0) return busy;
  return `${busy}; it limits throughput to ${rate(solution.throughput / utilization)}`;
}

function classTable(network: Network, classes: readonly ClassSolution[], { inSeconds, rate }: Style): string {
  return formatTable(
    [
      { title: "Class", align: "left" },
      { title: "Load", align: "left" },
      { title: "Throughput" },
      { title: "Response time" },
    ],
    classes.map(({ name, throughput, responseTime }, index) => [
      name,
      loadOf(network.classes[index], inSeconds),
      rate(throughput),
      formatTime(responseTime, inSeconds),
    ]),
  );
}

function stationTable(rows: readonly Row[], bottleneck: string | null, style: Style): string {
  const isCut = rows.length > MOST_STATIONS && !style.all;
  const weight = ({ name, station, utilization }: Row): number =>
    name === bottleneck ? 2 : isDelay(station) ? 0 : utilization;
  const shown = isCut ? rows.toSorted((a, b) => weight(b) - weight(a)).slice(0, MOST_STATIONS) : rows;
  const usual = stationLines(shown, bottleneck, style, USUAL_BAR);
  // The bars give way where that keeps the lines from wrapping.
  const widest = usual.split("\n").reduce((width, line) => Math.max(width, widthOf(line)), 0);
  const bar = USUAL_BAR + (style.columns || Infinity) - widest;
  const table = bar >= SHORTEST_BAR && bar < USUAL_BAR ? stationLines(shown, bottleneck, style, bar) : usual;
  return isCut
    ? `${table}\nThese are the ${MOST_STATIONS} busiest of ${formatCount(rows.length)} stations; --all shows the rest.`
    : table;
}

function stationLines(
  rows: readonly Row[],
  bottleneck: string | null,
  { inSeconds, rate }: Style,
  bar: number,
): string {
  return formatTable(
    [...STATION_COLUMNS, { title: "", align: "left" }],
    rows.map((row) => [
      row.name,
      serversOf(row.station),
      // A delay's utilization is no share: it is the mean number of jobs, which has its own column.
      isDelay(row.station) ? "" : `${formatBar(row.utilization, bar)} ${formatPercent(row.utilization).padStart(6)}`,
      formatNumber(row.queueLength),
      rate(row.throughput),
      formatTime(row.responseTime, inSeconds),
      formatTime(row.residenceTime, inSeconds),
      row.name === bottleneck ? MARK : "",
    ]),
  );
}

function serversOf(station: NetworkStation): string {
  if (hasTable(station)) return "varies";
  return isDelay(station) ? "delay" : formatCount(station.servers);
}
