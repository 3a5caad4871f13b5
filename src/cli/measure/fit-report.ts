// A fitted model, for people.
import { formatCount, formatNumber, formatPercent, formatRate, formatTime, safeText } from "../../io/format.js";
import { formatFacts, formatTable } from "../../io/table.js";
import type { Comparison, Fit, Scalability } from "../../measure/fit/fit-types.js";
import { checkModel } from "../../model/check.js";
import type { Network } from "../../model/network.js";
import { filledTable, formatLoad, LISTED_REQUESTS, moreRequests } from "./load-tables.js";
import { wrap } from "./prose.js";
import { FIGURE_NAMES, figureFormats, formatDifference } from "./shown-figures.js";

/** With more stations, each request's demands are left to the model's file. */
const SPLIT_STATIONS = 5;

export function formatFit(fit: Fit, inSeconds: boolean, countsNodes = false): string {
  const { model, comparison, undetermined, scalability } = fit;
  const network = checkModel(model);
  const [jobs] = network.classes;
  const load = jobs.open
    ? `open, with an arrival rate of ${formatRate(jobs.arrivalRate, inSeconds)}`
    : `closed, with a population of ${formatCount(jobs.population)} and a think time of ${formatTime(jobs.thinkTime, inSeconds)}`;
  const demands = formatTable(
    [{ title: "Station", align: "left" }, { title: "Demand" }, { title: "Servers" }],
    model.stations.map(({ name, servers = 1, speedup }, at) => [
      name,
      formatTime(jobs.demands[at], inSeconds),
      speedup ? "speedup table" : servers === "infinite" ? "delay" : formatCount(servers),
    ]),
  );
  const notes = undetermined.map((note) => wrap(safeText(note), "- "));
  return [
    `Fitted model: ${load}`,
    demands,
    mixTable(network, inSeconds),
    scalability && lawFacts(scalability, inSeconds, countsNodes ? "nodes" : "users"),
    comparisonTable(fit, inSeconds, countsNodes),
    comparison.some(({ exact }) => !exact) && "~ marks an estimate of the model's own percentile.",
    notes.length > 0 && ["The data cannot determine:", ...notes].join("\n"),
  ]
    .filter(Boolean)
    .join("\n\n");
}

function mixTable({ stations, classes: [{ mix }] }: Network, inSeconds: boolean): string | undefined {
  if (!mix || mix.requests.length < 2) return undefined;
  const shown = stations.length > SPLIT_STATIONS ? [] : stations;
  const rows = mix.requests
    .toSorted((a, b) => b.share - a.share)
    .slice(0, LISTED_REQUESTS)
    .map(({ name, share, demands }) => [
      name,
      formatPercent(share),
      ...shown.map((_, at) => (demands[at] ? formatTime(demands[at], inSeconds) : "·")),
    ]);
  const columns = [{ title: "Share" }, ...shown.map(({ name }) => ({ title: name }))];
  return formatTable([{ title: "Request", align: "left" }, ...columns], rows) + moreRequests(mix.requests.length);
}

function lawFacts(
  { throughputOfOne, contention, coherency, peak }: Scalability,
  inSeconds: boolean,
  counted: string,
): string {
  const facts = formatFacts([
    ["Throughput of one (λ)", formatRate(throughputOfOne, inSeconds)],
    ["Contention (σ)", formatNumber(contention)],
    ["Coherency (κ)", formatNumber(coherency)],
    [
      "Peak",
      peak ? `${formatRate(peak.throughput, inSeconds)} with ${formatCount(peak.load)} ${counted}` : "none in sight",
    ],
  ]);
  return `The speedup table follows the Universal Scalability Law:\n${facts}`;
}

function comparisonTable({ comparison, rejections }: Fit, inSeconds: boolean, countsNodes: boolean): string {
  const formats = figureFormats(comparison.find(({ figure }) => figure === "throughput")?.measured ?? 1, inSeconds);
  const format = (figure: Comparison["figure"], value: number): string =>
    formats[figure === "p95" ? "responseTime" : figure](value);
  const loadOf = (row: Pick<Comparison, "users" | "arrivalRate"> | undefined) => row?.users ?? row?.arrivalRate;
  const hasLoads = comparison.some((row) => loadOf(row) !== loadOf(comparison[0]));
  const rows = comparison.map((row, at) => ({ ...row, isFirst: loadOf(row) !== loadOf(comparison[at - 1]) }));
  return filledTable(
    [
      {
        title: countsNodes ? "Nodes" : "Users",
        cellOf: ({ users, isFirst }) => (hasLoads && isFirst && users ? formatLoad(users) : ""),
      },
      {
        title: "Arrivals",
        cellOf: ({ arrivalRate, isFirst }) =>
          hasLoads && isFirst && arrivalRate ? formats.throughput(arrivalRate) : "",
      },
      {
        title: "Failed",
        cellOf(row) {
          const share = row.isFirst && rejections.find((rejected) => loadOf(rejected) === loadOf(row))?.share;
          return share ? formatPercent(share) : "";
        },
      },
      {
        title: "Figure",
        align: "left",
        cellOf: ({ figure, station, request }) =>
          `${station ?? request ?? ""} ${figure === "p95" ? figure : FIGURE_NAMES[figure]}`.trim(),
      },
      { title: "Measured", cellOf: ({ figure, measured }) => format(figure, measured) },
      {
        title: "Predicted",
        cellOf: ({ figure, predicted, exact }) =>
          predicted === null ? "overload" : `${exact ? "" : "~"}${format(figure, predicted)}`,
      },
      {
        title: "Difference",
        cellOf: ({ predicted, measured }) => (predicted === null ? "" : formatDifference(predicted, measured)),
      },
    ],
    rows,
  );
}
