// Throughput and response time as one class's load varies and all else stays.
import { bounds, type Model, sweep } from "buzen";
import { loadParameters, MOST_USERS, type Parameter, shapeOf, withValue } from "../parameters.js";
import { roundUp, spread } from "../scale.js";

export type Figure = "throughput" | "responseTime";

export interface Band {
  exact: number[];
  /** Only closed models have bounds. */
  bounds?: { lower: number[]; upper: number[] };
}

export interface LoadCurve extends Record<Figure, Band> {
  parameter: Parameter;
  /** Ascending, with the model's own load among them. */
  loads: number[];
  /** Where the chart ends. */
  reach: number;
  /** A closed model's knee, or the arrival rate that overloads an open one. */
  turn?: { label: "knee" | "overload"; load: number };
}

type Extent = Pick<LoadCurve, "reach" | "turn">;

/** A smooth line where points are cheap, and a fair one where each is a long solve. */
const POINTS = { cheap: 200, costly: 40 };
const MANY_STATIONS = 100;
/** A knee or an overload further away than this many times the load is left off the chart. */
const FURTHEST_TURN = { cheap: 1000, costly: 10 };
/** Each halves the gap in which the overload lies; these leave a millionth of it. */
const BISECTIONS = 20;

export function* loadCurve({ model, classIndex }: { model: Model; classIndex: number }): Generator<LoadCurve> {
  const [parameter] = loadParameters(model, classIndex);
  const isClosed = parameter.kind === "count";
  const { reach, turn } = isClosed ? closedExtent(model, parameter) : openExtent(model, parameter);
  const count = POINTS[costOf(model)];
  const steps = isClosed ? spread(1, reach, count, true) : openLoads(reach, turn, count);
  const loads = [...new Set([...steps, parameter.value])].sort((a, b) => a - b);

  const prefix = model.classes ? `classes.${parameter.owner}.` : "";
  const outputs = [`${prefix}throughput`, `${prefix}responseTime`];
  const { columns } = sweep(model, { grid: { [parameter.path]: loads }, outputs });
  const boundsAt = (load: number) => {
    const all = bounds(withValue(model, parameter.keys, load));
    return all.classes?.[classIndex] ?? all;
  };
  const limits = isClosed && shapeOf(model) !== "mixed" ? loads.map(boundsAt) : undefined;
  const band = (figure: Figure): Band => ({
    exact: Array.from(columns[prefix + figure]),
    bounds: limits && { lower: limits.map((at) => at[figure].lower), upper: limits.map((at) => at[figure].upper) },
  });
  yield { parameter, loads, reach, turn, throughput: band("throughput"), responseTime: band("responseTime") };
}

function costOf(model: Model): "cheap" | "costly" {
  return ["classes", "mixed"].includes(shapeOf(model)) || model.stations.length > MANY_STATIONS ? "costly" : "cheap";
}

function closedExtent(model: Model, { value }: Parameter): Extent {
  // With several classes, the knee is that of the whole mix, and not a point on this class's axis.
  const knee = shapeOf(model) === "closed" ? bounds(model).kneePopulation : null;
  const isNear = knee !== null && knee < FURTHEST_TURN[costOf(model)] * Math.max(value, 1);
  const wanted = isNear ? Math.max(1.2 * value, 1.5 * knee) : 2 * value;
  return {
    reach: Math.min(roundUp(Math.max(wanted, 10)), MOST_USERS),
    turn: isNear ? { label: "knee", load: knee } : undefined,
  };
}

function openExtent(model: Model, { path, value }: Parameter): Extent {
  const copes = (rate: number): boolean =>
    Number.isFinite(sweep(model, { grid: { [path]: [rate] }, outputs: ["responseTime"] }).columns.responseTime[0]);
  const start = value || 1;
  let [stable, overloaded] = [value, start];
  while (copes(overloaded)) {
    if (overloaded > FURTHEST_TURN.cheap * start) return { reach: roundUp(2 * start) };
    [stable, overloaded] = [overloaded, 2 * overloaded];
  }
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (stable + overloaded) / 2;
    if (copes(middle)) stable = middle;
    else overloaded = middle;
  }
  return { reach: roundUp(1.05 * stable), turn: { label: "overload", load: stable } };
}

/** Closer together towards an overload, where the response time climbs steeply. */
function openLoads(reach: number, turn: LoadCurve["turn"], count: number): number[] {
  return spread(0, 1, count + 2, false)
    .slice(1, -1)
    .map((share) => (turn ? turn.load * share * (2 - share) : reach * share));
}
