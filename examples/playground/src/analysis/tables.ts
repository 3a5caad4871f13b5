// What the CSV buttons save. Figures keep all their digits, in the model's own unit of time.
import type { Model, RequestSolution, Solution } from "buzen";
import { writeSweep } from "buzen/io";
import { type Row, toCsv } from "../csv.js";
import { estimated } from "../quantity.js";
import type { HeatMap } from "./heat-map.js";
import { FIGURES, type LoadCurve } from "./load-curve.js";
import { bestSolution } from "./solution.js";

type Column = [name: string, values: ArrayLike<number>];

const STATION_FIGURES = ["throughput", "utilization", "queueLength", "residenceTime", "responseTime"] as const;

/** A region's row has its places taken, the requests that wait for one, and their wait. */
export async function* solutionCsv({ model }: { model: Model }): AsyncGenerator<Blob> {
  const { stations, regions = [], classes, requests, exact } = await bestSolution(model);
  const rowsOf = (list: Solution["stations"]): Row[] =>
    list.map((station) => [station.name, ...STATION_FIGURES.map((figure) => station[figure])]);
  const ofRegions = regions.map(
    ({ name, utilization, waiting, waitingTime }): Row => [name, "", utilization, waiting, "", waitingTime],
  );
  // Each of the two lists that the model has gets a first column, which is empty in the totals.
  const lists = Object.entries({ class: classes, request: requests }).filter(
    (entry): entry is [string, RequestSolution[]] => !!entry[1],
  );
  const headed = (rows: Row[], column = -1, name = ""): Row[] =>
    rows.map((row) => [...lists.map((_, at) => (at === column ? name : "")), ...row]);
  yield toCsv([
    [...lists.map(([title]) => title), "station", ...STATION_FIGURES.map((figure) => estimated(figure, exact))],
    ...headed([...rowsOf(stations), ...ofRegions]),
    ...lists.flatMap(([, parts], column) => parts.flatMap((part) => headed(rowsOf(part.stations), column, part.name))),
  ]);
}

export function* loadCurveCsv({ measure, loads, lines, bounds, exact }: LoadCurve): Generator<Blob> {
  const columns = FIGURES.flatMap((figure): Column[] => [
    ...lines.map((line): Column => [estimated(line.prefix + figure, exact), line[figure]]),
    ...(bounds
      ? (["lower", "upper"] as const).map((side): Column => [`${figure}.${side}`, bounds.map((at) => at[figure][side])])
      : []),
  ]);
  yield sweepCsv([[measure, loads]], columns);
}

export function* heatMapCsv({ up, across, output, xs, ys, values, exact }: HeatMap): Generator<Blob> {
  const axes: Column[] = [
    [up.path, ys],
    [across.path, xs],
  ];
  yield sweepCsv(axes, [[estimated(output, exact), values]]);
}

function sweepCsv(axes: Column[], columns: Column[]): Blob {
  const byName = (list: Column[]) =>
    Object.fromEntries(list.map(([name, values]) => [name, Float64Array.from(values)]));
  const result = { length: columns[0][1].length, axes: byName(axes), columns: byName(columns), warnings: [] };
  return new Blob([writeSweep(result, "csv")], { type: "text/csv" });
}
