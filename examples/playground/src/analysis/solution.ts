import { backend, type Model, type Solution, type StationSolution, solve } from "buzen";

export interface StationRow extends StationSolution {
  isDelay: boolean;
}

/** A solution cut down to what the page shows, so that a huge one costs the page's thread nothing. */
export interface Overview extends Omit<Solution, "stations" | "classes"> {
  /** All of them in the model's order, or the busiest of many. */
  stations: StationRow[];
  stationCount: number;
  classes: { name: string; throughput: number; responseTime: number }[];
  backend: ReturnType<typeof backend>;
  milliseconds: number;
}

const MOST_ROWS = 24;
const MOST_WARNINGS = 5;
const ESTIMATED = "This model is too large to solve exactly, so these figures are estimates.";

/** Exact, unless the classes have too many combinations of jobs for that. */
export function bestSolution(model: Model): Solution {
  try {
    return solve(model);
  } catch (error) {
    if (!model.classes) throw error;
    // A fault of any other kind is found here again.
    const estimate = solve(model, { method: "approximate" });
    return { ...estimate, warnings: [ESTIMATED, ...estimate.warnings] };
  }
}

export function* solveModel({ model }: { model: Model }): Generator<Overview> {
  const start = performance.now();
  const solution = bestSolution(model);
  const milliseconds = performance.now() - start;
  const stations = solution.stations.map((station, index) => ({
    ...station,
    isDelay: model.stations[index].servers === "infinite",
  }));
  const load = ({ name, isDelay, utilization }: StationRow): number =>
    name === solution.bottleneck ? 2 : isDelay ? 0 : utilization;
  yield {
    ...solution,
    warnings: solution.warnings.slice(0, MOST_WARNINGS),
    stations: stations.length > MOST_ROWS ? stations.sort((a, b) => load(b) - load(a)).slice(0, MOST_ROWS) : stations,
    stationCount: stations.length,
    classes: (solution.classes ?? []).map(({ name, throughput, responseTime }) => ({ name, throughput, responseTime })),
    backend: backend(),
    milliseconds,
  };
}
