// The rows of a curve that a grid carries, and how its outputs are read off them.

import type { Network } from "../model/network.js";
import { hasTable } from "../model/station.js";
import { waitOf } from "../solve/figures.js";
import type { CheckedSweep, Output } from "./check-sweep.js";
import { isSystemWait, needsAllQueues, needsQueue, stationFigureOf } from "./output-figures.js";
import { setRow } from "./settings.js";

/** Names a row of a curve: a station's queue length by its position, or another mean. */
export type RowKey = number | "throughput" | "jobs" | "logG" | `busy${number}`;
/** The throughput comes first. */
export type Rows = Map<RowKey, Float64Array>;

/** Where curves go in the columns. */
export interface Destination {
  sweep: CheckedSweep;
  /** A copy that may be set to any row. */
  network: Network;
  columns: readonly Float64Array[];
  /** The sweep's row that the columns begin with. */
  start: number;
  /** The populations to write, where each is in a curve, and what the first adds to a row's number, and each next. */
  populations: Float64Array;
  sources: Int32Array;
  offset: number;
  stride: number;
  /** The entries of one curve, and whether they are exactly the populations to write, side by side. */
  length: number;
  isVerbatim: boolean;
}

/** The rows that the outputs need beside the throughput. */
export function rowsWantedBy(sweep: CheckedSweep): Set<RowKey> {
  return new Set(sweep.outputs.map((output) => rowKeyOf(sweep, output)).filter((key) => key !== "throughput"));
}

function rowKeyOf(sweep: CheckedSweep, output: Output): RowKey {
  const { field, stationIndex } = output;
  if (field === "logG") return field;
  if (needsAllQueues(sweep, output)) return "jobs";
  if (stationIndex === undefined) return "throughput";
  if (needsQueue(output)) return stationIndex;
  return field === "utilization" && hasTable(sweep.network.stations[stationIndex])
    ? `busy${stationIndex}`
    : "throughput";
}

/** Writes curves that lie one after another in `rows`. `firstRows` has the sweep's row of each, without its population. */
export function writeCurves(destination: Destination, rows: Rows, firstRows: readonly number[]): void {
  const { sweep, columns, start, offset, length, isVerbatim } = destination;
  sweep.outputs.forEach((output, index) => {
    const key = rowKeyOf(sweep, output);
    const figures = figuresOf(destination, output, key, rows, firstRows);
    // Curves that follow each other in the columns too are copied in one piece.
    for (let curve = 0, next = 1; curve < firstRows.length; curve = next++) {
      const at = firstRows[curve] + offset - start;
      while (isVerbatim && next < firstRows.length && firstRows[next] === firstRows[next - 1] + length) next++;
      if (isVerbatim) columns[index].set(figures.subarray(curve * length, next * length), at);
      else scatter(destination, figures, curve * length, columns[index], at);
    }
  });
}

function scatter(
  { sources, stride }: Destination,
  figures: Float64Array,
  from: number,
  column: Float64Array,
  at: number,
): void {
  for (let p = 0, to = at >>> 0, step = stride >>> 0; p < sources.length; p++, to += step)
    column[to] = figures[from + sources[p]];
}

/** An output laid out as the rows are, filled in at least at the populations to write. */
function figuresOf(
  destination: Destination,
  output: Output,
  key: RowKey,
  rows: Rows,
  firstRows: readonly number[],
): Float64Array {
  const { sweep, network, populations, sources, length } = destination;
  const { field, stationIndex } = output;
  const throughput = rows.get("throughput") as Float64Array;
  const means = rows.get(key) as Float64Array;
  if (stationIndex === undefined ? !isSystemWait(output) : field === "queueLength") return means;
  if (key === `busy${stationIndex}`) return means.map((chance) => Math.min(1, chance));

  const figures = new Float64Array(firstRows.length * length);
  firstRows.forEach((row, curve) => {
    if (stationIndex === undefined) {
      for (let p = 0; p < sources.length; p++) {
        const at = curve * length + sources[p];
        figures[at] = waitOf(key === "jobs" ? means[at] : populations[p], throughput[at]);
      }
      return;
    }
    setRow(network, sweep.settings, row);
    const demand = network.classes[0].demands[stationIndex];
    const visits = network.classes[0].visits[stationIndex];
    const { servers } = network.stations[stationIndex];
    for (let p = 0; p < sources.length; p++) {
      const at = curve * length + sources[p];
      figures[at] = stationFigureOf(field, throughput[at], means[at], demand, visits, servers);
    }
  });
  return figures;
}
