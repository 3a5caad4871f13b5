// One output over a grid of two parameters, in ever finer passes, so that a costly model still shows a picture soon.
import type { Model } from "buzen";
import { sweepParallel } from "buzen/parallel";
import type { Parameter } from "../parameters.js";
import { spread } from "../scale.js";

export interface Range {
  parameter: Parameter;
  from: number;
  to: number;
}

export interface HeatMapRequest {
  model: Model;
  across: Range;
  up: Range;
  output: string;
  /** Go on to the full grid however long it takes. */
  insist: boolean;
}

export interface HeatMap {
  request: HeatMapRequest;
  xs: number[];
  ys: number[];
  /** Row by row, from the lowest y. */
  values: Float64Array;
  milliseconds: number;
  isFull: boolean;
}

const PASSES = [400, 10_000, 250_000];
/** The next pass may take 25 times as long, so after a pass slower than this it waits to be asked for. */
const SLOW_PASS_MS = 1000;
/** After a rough pass quicker than this, its picture would only flicker. */
const QUICK_PASS_MS = 50;

export async function* heatMap(request: HeatMapRequest): AsyncGenerator<HeatMap> {
  for (const points of request.insist ? PASSES.slice(-1) : PASSES) {
    const map = await solveGrid(request, points);
    if (map.isFull || map.milliseconds > QUICK_PASS_MS) yield map;
    if (map.isFull || map.milliseconds > SLOW_PASS_MS) return;
  }
}

async function solveGrid(request: HeatMapRequest, points: number): Promise<HeatMap> {
  const { model, across, up, output } = request;
  // An axis of whole numbers may have too few values for its share of the points; the other then takes the rest.
  const rows = valuesOf(up, points / valuesOf(across, Math.sqrt(points)).length);
  const xs = valuesOf(across, points / rows.length);
  const grid = { [up.parameter.path]: rows, [across.parameter.path]: xs };
  const start = performance.now();
  const { columns, length } = await sweepParallel(model, { grid, outputs: [output] });
  const milliseconds = performance.now() - start;
  const isFull = points === PASSES.at(-1) || length < points;
  return { request, xs, ys: rows, values: columns[output], milliseconds, isFull };
}

function valuesOf({ parameter, from, to }: Range, count: number): number[] {
  return spread(from, to, Math.ceil(count), parameter.kind === "count");
}
