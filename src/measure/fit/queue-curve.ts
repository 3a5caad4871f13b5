// The simplest queues whose curve passes through a load test's points.
import { type Curve, NOISE, peakOf, responseOf, squaredError } from "./curve-error.js";
import { capacityOf, type FittedStation, NEGLIGIBLE, type Run, restStation, serversField, tidy } from "./draft.js";
import { minimize, scaled } from "./simplex.js";

export const BOTTLENECK = "bottleneck";
/** The sizes that cores and pools usually have. */
const SERVER_COUNTS = [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 128, 200, 256];
/** A richer shape is taken only where it halves the error. */
const WORTHWHILE = 0.5;
/** Below this utilization, the bend of the curve is too slight to place its ceiling. */
export const NEAR_SATURATION = 0.8;

interface Shape {
  servers: number;
  /** The bottleneck alone, with a delay, or with a delay and a second queue. */
  parts: 1 | 2 | 3;
}

/** What is known beforehand of the bottleneck. */
export interface Known {
  servers: number | undefined;
  capacity: number | undefined;
}

/** `runs` come lightest first, at `levels` different loads. `leastError` is that of the closest shape, taken or not. */
export function bestQueues(
  runs: readonly Run[],
  levels: number,
  { servers, capacity }: Known,
): Curve & { leastError: number } {
  const simplest = fitShape(runs, { servers: servers ?? 1, parts: levels > 1 || capacity ? 2 : 1 }, capacity);
  const peak = capacity ?? peakOf(runs);
  const isTelling = levels + (capacity ? 1 : 0) >= 3 && peak >= NEAR_SATURATION * capacityOf(simplest.stations);
  if (simplest.error < NOISE || !isTelling) return { ...simplest, leastError: simplest.error };
  // Saturated servers take servers/peak for a request, which cannot be much more than the lightest load's response time.
  const counts = servers ? [] : SERVER_COUNTS.filter((count) => count / peak < 1.5 * responseOf(runs[0]));
  const shapes = counts.map((count): Shape => ({ servers: count, parts: 2 }));
  if (levels > 3) shapes.push({ servers: servers ?? 1, parts: 3 });
  const [closest] = [simplest, ...shapes.map((shape) => fitShape(runs, shape, capacity))].sort(
    (a, b) => a.error - b.error,
  );
  return { ...(closest.error < WORTHWHILE * simplest.error ? closest : simplest), leastError: closest.error };
}

function fitShape(runs: readonly Run[], { servers, parts }: Shape, capacity: number | undefined): Curve {
  const lightest = responseOf(runs[0]);
  const peak = capacity ?? peakOf(runs);
  const queue = Math.min(servers / peak, lightest);
  const least = Math.min((servers * hiddenUtilization(peak * lightest)) / peak, lightest);
  const guesses = [queue, Math.max(lightest - queue, lightest / 10), queue / servers / 2].slice(0, parts);
  function stationsAt(shifts: readonly number[]): FittedStation[] {
    const [free, rest, second] = scaled(guesses, shifts);
    const first = capacity ? servers / capacity : Math.max(free, least);
    return [
      { name: BOTTLENECK, demand: first, ...serversField(servers) },
      // Never slower than the bottleneck, or the names would swap.
      ...(second ? [{ name: "second", demand: Math.min(second, first / servers) }] : []),
      ...(rest ? [{ ...restStation(rest, []), demand: rest }] : []),
    ];
  }
  const { point, cost } = minimize(
    (shifts) => squaredError(runs, stationsAt(shifts)),
    guesses.map(() => 0),
    -0.3,
  );
  const stations = stationsAt(point)
    .map((station) => ({ ...station, demand: tidy(station.demand ?? 0) }))
    .filter(({ demand }, index) => index === 0 || demand > NEGLIGIBLE * lightest);
  return { stations, error: Math.sqrt(cost / runs.length) };
}

/**
 * The utilization u up to which a queue hides in the noise of a test with `jobs` in progress: its waiting jobs,
 * u²/(1 − u), are then NOISE of them. A flat curve would otherwise fit a capacity without limit.
 */
function hiddenUtilization(jobs: number): number {
  return 2 / (1 + Math.sqrt(1 + 4 / (NOISE * jobs)));
}
