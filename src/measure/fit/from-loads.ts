// A model from a load test, which sees only the outside: the simplest stations whose curve passes through its points.
import { solve } from "../../index.js";
import { formatNumber } from "../../io/format.js";
import { ModelError } from "../../model/error.js";
import { checkCost } from "../../model/limits.js";
import { serversOf } from "../options.js";
import {
  byLoad,
  capacityOf,
  type Draft,
  type FittedStation,
  NEGLIGIBLE,
  type Run,
  restStation,
  serversField,
  tidy,
} from "./draft.js";
import type { FitOptions } from "./fit-types.js";
import { MOST_STEPS, minimize } from "./simplex.js";

const BOTTLENECK = "bottleneck";
/** The sizes that cores and pools usually have. */
const SERVER_COUNTS = [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 128, 200, 256];
/** A load test does not repeat to better than this, so a closer fit proves nothing. */
const NOISE = 0.01;
/** A richer shape is taken only where it halves the error. */
const WORTHWHILE = 0.5;
/** Below this utilization, the bend of the curve is too slight to place its ceiling. */
const NEAR_SATURATION = 0.8;
/** A drop in throughput beyond this share is no noise. */
const COLLAPSE = 0.05;
/** A demand may move this far from its first guess, in natural logarithms. */
const REACH = 14;
/** The cost of one solve, in operations, per user and whatever the users. */
const SOLVE_WORK = { perUser: 20, fixed: 10_000 };

interface Shape {
  servers: number;
  /** The bottleneck alone, with a delay, or with a delay and a second queue. */
  parts: 1 | 2 | 3;
}

interface Point extends Run {
  readonly users: number;
  readonly thinkTime: number;
}

export function fitLoads(runs: readonly Run[], options: FitOptions): Draft {
  if (runs[0].users === undefined) {
    throw new ModelError("A throughput alone gives no model. Add the number of users, or the stations' utilizations.");
  }
  const [servers] = serversOf(options.servers, [BOTTLENECK]);
  if (servers === Infinity) throw new ModelError("A load test's bottleneck needs a whole number of servers.");
  const warnings: string[] = [];
  const points = runs.toSorted(byLoad).map((run) => ({ ...run, users: run.users ?? 0, thinkTime: run.thinkTime ?? 0 }));
  const work = points.reduce((sum, { users }) => sum + SOLVE_WORK.perUser * users + SOLVE_WORK.fixed, 0);
  checkCost({ work: work * MOST_STEPS * 8, bytes: 0 }, "This fit", "Keep fewer of the runs.");

  const levels = new Set(points.map(({ users }) => users)).size;
  const throughputs = points.map(throughputOf);
  const peak = Math.max(...throughputs);
  const stations = bestStations(points, levels, servers);
  const undetermined = [
    "Which device is the bottleneck, and what lies behind the other stations: a load test sees only the outside.",
  ];
  if (levels === 1) {
    undetermined.push(
      "How much of the response time is queueing: one number of users cannot show it. The model takes the worst case, a single queue. Test at several.",
    );
  } else if (peak < NEAR_SATURATION * capacityOf(stations)) {
    undetermined.push(
      `The capacity: the test never saturated the system. It is at least the measured throughput of ${formatNumber(peak)}; the model's own is a guess. Test with more users.`,
    );
  }
  if (servers === undefined) {
    undetermined.push(
      `The bottleneck's servers: the model has ${stations[0].servers ?? 1}, but other counts bend the curve much alike. If you know, set servers.`,
    );
  }
  if (runs[0].thinkTime === undefined)
    undetermined.push("The think time: 0 is assumed. Set it, or give both throughputs and response times.");
  if (throughputs[points.length - 1] < (1 - COLLAPSE) * peak) {
    warnings.push(
      "Throughput falls at the highest load, as with thrashing or lock contention. The model levels off instead, so it flatters the system there.",
    );
  }
  return { stations, runs: points, undetermined, warnings };
}

function bestStations(points: readonly Point[], levels: number, given: number | undefined): FittedStation[] {
  const simplest = fitShape(points, { servers: given ?? 1, parts: levels > 1 ? 2 : 1 });
  const peak = Math.max(...points.map(throughputOf));
  if (simplest.error < NOISE || levels < 3 || peak < NEAR_SATURATION * capacityOf(simplest.stations))
    return simplest.stations;
  // Saturated servers take servers/peak for a request, which cannot be much more than the lightest load's response time.
  const counts = given ? [] : SERVER_COUNTS.filter((count) => count / peak < 1.5 * responseOf(points[0]));
  const shapes = counts.map((servers): Shape => ({ servers, parts: 2 }));
  if (levels > 3) shapes.push({ servers: given ?? 1, parts: 3 });
  const [richer] = shapes.map((shape) => fitShape(points, shape)).sort((a, b) => a.error - b.error);
  return richer && richer.error < WORTHWHILE * simplest.error ? richer.stations : simplest.stations;
}

/** Least squares on the logarithms of the figures, so that each counts by its relative error. */
function fitShape(points: readonly Point[], { servers, parts }: Shape): { stations: FittedStation[]; error: number } {
  const lightest = responseOf(points[0]);
  const peak = Math.max(...points.map(throughputOf));
  const queue = Math.min(servers / peak, lightest);
  const least = Math.min((servers * hiddenUtilization(peak * lightest)) / peak, lightest);
  const guesses = [queue, Math.max(lightest - queue, lightest / 10), queue / servers / 2].slice(0, parts);
  const demandsAt = (shifts: number[]): number[] =>
    guesses.map((guess, i) => guess * Math.exp(Math.min(Math.max(shifts[i], -REACH), REACH)));
  const stationsOf = ([first, rest, second]: number[]): FittedStation[] => [
    { name: BOTTLENECK, demand: Math.max(first, least), ...serversField(servers) },
    // Never slower than the bottleneck, or the names would swap.
    ...(second ? [{ name: "second", demand: Math.min(second, first / servers) }] : []),
    ...(rest ? [{ ...restStation(rest, []), demand: rest }] : []),
  ];
  const { point, cost } = minimize(
    (shifts) => squaredError(points, stationsOf(demandsAt(shifts))),
    guesses.map(() => 0),
    -0.3,
  );
  const stations = stationsOf(demandsAt(point))
    .map((station) => ({ ...station, demand: tidy(station.demand ?? 0) }))
    .filter(({ demand }, index) => index === 0 || demand > NEGLIGIBLE * lightest);
  return { stations, error: Math.sqrt(cost / points.length) };
}

/**
 * The utilization u up to which a queue hides in the noise of a test with `jobs` in progress: its waiting jobs,
 * u²/(1 − u), are then NOISE of them. A flat curve would otherwise fit a capacity without limit.
 */
function hiddenUtilization(jobs: number): number {
  return 2 / (1 + Math.sqrt(1 + 4 / (NOISE * jobs)));
}

function squaredError(points: readonly Point[], stations: readonly FittedStation[]): number {
  let sum = 0;
  for (const { users, thinkTime, throughput, responseTime } of points) {
    const solution = solve({ population: users, thinkTime, stations });
    if (throughput) sum += Math.log(solution.throughput / throughput) ** 2;
    if (responseTime) sum += Math.log(solution.responseTime / responseTime) ** 2;
  }
  return sum;
}

function throughputOf({ users, thinkTime, throughput, responseTime = 0 }: Point): number {
  return throughput ?? users / (responseTime + thinkTime);
}

/** Where it is not measured, noise in the throughput could make it negative. */
function responseOf(point: Point): number {
  const cycle = point.users / throughputOf(point);
  return point.responseTime ?? Math.max(cycle - point.thinkTime, NOISE * cycle);
}
