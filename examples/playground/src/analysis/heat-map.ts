// One output over a grid of two parameters, in ever finer passes, so that a costly model still shows a picture soon.
import type { Model } from "buzen";
import { sweepParallel } from "buzen/parallel";
import type { Parameter } from "../parameters.js";
import { spread } from "../scale.js";
import { exactOrEstimated } from "./estimate.js";
import { type HeatImage, paintHeatMap } from "./heat-image.js";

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
  /** The output's value at which a line is drawn. */
  limit?: number;
  /** The pass to start with, from 0. */
  firstPass: number;
}

export interface HeatMap {
  across: Parameter;
  up: Parameter;
  output: string;
  xs: number[];
  ys: number[];
  /** Row by row, from the lowest y. */
  values: Float64Array;
  exact: boolean;
  milliseconds: number;
  /** The pass that would be finer; none once the grid is full. */
  nextPass?: number;
}

const PASSES = [25, 196, 1600, 22_500, 250_000];
/** The next pass may take 16 times as long, so after a pass slower than this it waits to be asked for. */
const SLOW_PASS_MS = 3000;
/** After a rough pass quicker than this, its picture would only flicker. */
const QUICK_PASS_MS = 50;

export async function* heatMap(request: HeatMapRequest): AsyncGenerator<{ map: HeatMap; image: HeatImage }> {
  for (let pass: number | undefined = request.firstPass; pass !== undefined; ) {
    const map = await solveGrid(request, pass);
    pass = map.milliseconds > SLOW_PASS_MS ? undefined : map.nextPass;
    if (pass === undefined || map.milliseconds > QUICK_PASS_MS)
      yield { map, image: await paintHeatMap(map, request.limit) };
  }
}

async function solveGrid(request: HeatMapRequest, pass: number): Promise<HeatMap> {
  const points = PASSES[pass];
  const { model, across, up, output } = request;
  // An axis of whole numbers may have too few values for its share of the points; the other then takes the rest.
  const ys = valuesOf(up, points / valuesOf(across, Math.sqrt(points)).length);
  const xs = valuesOf(across, points / ys.length);
  const grid = { [up.parameter.path]: ys, [across.parameter.path]: xs };
  const start = performance.now();
  const { columns, length, exact } = await exactOrEstimated((options) =>
    sweepParallel(model, { grid, outputs: [output], ...options }),
  );
  const milliseconds = performance.now() - start;
  const isFull = pass === PASSES.length - 1 || length < points;
  return {
    across: across.parameter,
    up: up.parameter,
    output,
    xs,
    ys,
    values: columns[output],
    exact,
    milliseconds,
    nextPass: isFull ? undefined : pass + 1,
  };
}

function valuesOf({ parameter, from, to }: Range, count: number): number[] {
  return spread(from, to, Math.ceil(count), parameter.kind === "count");
}
