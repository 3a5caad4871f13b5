// A fitted model, for people.
import { formatCount, formatRate, formatTime, safeText } from "../../io/format.js";
import { type Column, formatTable } from "../../io/table.js";
import type { Comparison, Fit } from "../../measure/fit/fit-types.js";
import { checkModel } from "../../model/check.js";
import { wrap } from "./prose.js";
import { FIGURE_NAMES, figureFormats, formatDifference } from "./shown-figures.js";

export function formatFit({ model, comparison, undetermined }: Fit, inSeconds: boolean): string {
  const {
    stations,
    classes: [jobs],
  } = checkModel(model);
  const load = jobs.open
    ? `open, with an arrival rate of ${formatRate(jobs.arrivalRate, inSeconds)}`
    : `closed, with a population of ${formatCount(jobs.population)} and a think time of ${formatTime(jobs.thinkTime, inSeconds)}`;
  const demands = formatTable(
    [{ title: "Station", align: "left" }, { title: "Demand" }, { title: "Servers" }],
    stations.map(({ name, servers }, at) => [
      name,
      formatTime(jobs.demands[at], inSeconds),
      servers === Infinity ? "delay" : formatCount(servers),
    ]),
  );
  const notes = undetermined.map((note) => wrap(safeText(note), "- "));
  return [
    `Fitted model: ${load}`,
    demands,
    comparisonTable(comparison, inSeconds),
    ["The data cannot determine:", ...notes].join("\n"),
  ].join("\n\n");
}

function comparisonTable(comparison: readonly Comparison[], inSeconds: boolean): string {
  const formats = figureFormats(comparison.find(({ figure }) => figure === "throughput")?.measured ?? 1, inSeconds);
  const columns: Column[] = [
    { title: "Users" },
    { title: "Figure", align: "left" },
    { title: "Measured" },
    { title: "Predicted" },
    { title: "Difference" },
  ];
  const rows = comparison.map(({ figure, users, station, measured, predicted }, at) => [
    users === comparison[at - 1]?.users ? "" : formatCount(users ?? 0),
    `${station ?? ""} ${FIGURE_NAMES[figure]}`.trim(),
    formats[figure](measured),
    predicted === null ? "overload" : formats[figure](predicted),
    predicted === null ? "" : formatDifference(predicted, measured),
  ]);
  const skipped = comparison.every(({ users }) => users === comparison[0].users) ? 1 : 0;
  return formatTable(
    columns.slice(skipped),
    rows.map((row) => row.slice(skipped)),
  );
}
