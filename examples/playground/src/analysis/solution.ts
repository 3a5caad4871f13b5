import { backend, type Model, type RequestSolution, type Solution, type StationSolution, solve } from "buzen";
import { exactOrEstimated } from "./estimate.js";

export interface StationRow extends StationSolution {
  isDelay: boolean;
}

export interface WorkloadRow extends Omit<RequestSolution, "stations"> {
  /** The first step of its paths in a sweep. */
  list: "classes" | "requests";
}

/** A solution cut down to what the page shows, so that a huge one costs the page's thread nothing. */
export interface Overview extends Omit<Solution, "stations" | "classes" | "requests"> {
  /** All of them in the model's order, or the busiest of many. */
  stations: StationRow[];
  stationCount: number;
  /** The classes, and then the requests of their mixes. */
  workloads: WorkloadRow[];
  backend: ReturnType<typeof backend>;
  milliseconds: number;
}

const MOST_ROWS = 24;
const MOST_WARNINGS = 5;
const TOO_LARGE = "This model is too large to solve exactly, so these figures are estimates.";

export function bestSolution(model: Model): Promise<Solution> {
  return exactOrEstimated((options) => {
    const solution = solve(model, options);
    return options.method ? { ...solution, warnings: [TOO_LARGE, ...solution.warnings] } : solution;
  });
}

export async function* solveModel({ model }: { model: Model }): AsyncGenerator<Overview> {
  const start = performance.now();
  const { classes = [], requests = [], ...solution } = await bestSolution(model);
  const milliseconds = performance.now() - start;
  const stations = solution.stations.map((station, index) => ({
    ...station,
    isDelay: model.stations[index].servers === "infinite",
  }));
  const load = ({ name, isDelay, utilization }: StationRow): number =>
    name === solution.bottleneck ? 2 : isDelay ? 0 : utilization;
  const rowsOf = (list: WorkloadRow["list"], parts: RequestSolution[]): WorkloadRow[] =>
    parts.map(({ name, throughput, responseTime, rejectedShare }) => ({
      list,
      name,
      throughput,
      responseTime,
      rejectedShare,
    }));
  // A class without a mix is a request too, and one row says it all.
  const classNames = new Set(classes.map(({ name }) => name));
  yield {
    ...solution,
    warnings: solution.warnings.slice(0, MOST_WARNINGS),
    stations: stations.length > MOST_ROWS ? stations.sort((a, b) => load(b) - load(a)).slice(0, MOST_ROWS) : stations,
    stationCount: stations.length,
    workloads: [
      ...rowsOf("classes", classes),
      ...rowsOf(
        "requests",
        requests.filter(({ name }) => !classNames.has(name)),
      ),
    ],
    backend: backend(),
    milliseconds,
  };
}
