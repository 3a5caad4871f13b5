// What the CSV buttons save. Figures keep all their digits, in the model's own unit of time.
import type { Model, Solution } from "buzen";
import { writeSweep } from "buzen/io";
import { type Row, toCsv } from "../csv.js";
import type { HeatMap } from "./heat-map.js";
import type { LoadCurve } from "./load-curve.js";
import { bestSolution } from "./solution.js";

type Column = [name: string, values: ArrayLike<number>];

const STATION_FIGURES = ["throughput", "utilization", "queueLength", "residenceTime", "responseTime"] as const;

export function* solutionCsv({ model }: { model: Model }): Generator<Blob> {
  const { stations, classes } = bestSolution(model);
  const rowsOf = (stations: Solution["stations"], ...head: string[]): Row[] =>
    stations.map((station) => [...head, station.name, ...STATION_FIGURES.map((figure) => station[figure])]);
  const header = ["station", ...STATION_FIGURES];
  yield toCsv(
    classes
      ? [["class", ...header], ...rowsOf(stations, ""), ...classes.flatMap((jobs) => rowsOf(jobs.stations, jobs.name))]
      : [header, ...rowsOf(stations)],
  );
}

export function* loadCurveCsv(curve: LoadCurve): Generator<Blob> {
  const columns = (["throughput", "responseTime"] as const).flatMap((figure): Column[] => [
    [figure, curve[figure].exact],
    ...Object.entries(curve[figure].bounds ?? {}).map(([side, values]): Column => [`${figure}.${side}`, values]),
  ]);
  yield sweepCsv([[curve.parameter.path, curve.loads]], columns);
}

export function* heatMapCsv({ up, across, output, xs, ys, values }: HeatMap): Generator<Blob> {
  const axes: Column[] = [
    [up.path, ys],
    [across.path, xs],
  ];
  yield sweepCsv(axes, [[output, values]]);
}

function sweepCsv(axes: Column[], columns: Column[]): Blob {
  const byName = (list: Column[]) =>
    Object.fromEntries(list.map(([name, values]) => [name, Float64Array.from(values)]));
  const result = { length: columns[0][1].length, axes: byName(axes), columns: byName(columns), warnings: [] };
  return new Blob([writeSweep(result, "csv")], { type: "text/csv" });
}
