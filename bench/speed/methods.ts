// Every method of `solve` as the stations and the jobs grow, beside the number of states.
import { type Method, ModelError, type Solution, solve, stateCount } from "buzen";
import { checkAgreement, figuresOf } from "../harness/figures.js";
import { type ClosedModel, contendedDemands, pools, singleServers, speedupTables } from "../harness/models.js";
import { PERFORMANCE_PAGE, publish, showCount, showTime } from "../harness/report.js";
import { lapOf, race } from "../harness/timing.js";

const ROUNDS = 3;
const METHODS: readonly Method[] = ["auto", "convolution", "fft", "log", "mva", "enumeration", "approximate"];
/** Longer counts are shown as a power of ten. */
const MOST_DIGITS = 9;

const singles = (stations: number, population: number): [string, ClosedModel] => [
  "single servers",
  singleServers(population, contendedDemands(stations, population)),
];

const MODELS: [string, ClosedModel][] = [
  singles(3, 10),
  singles(10, 10),
  singles(10, 100_000),
  ["pools", pools(1000, [4, 8, 16, 32])],
  ["speedup tables", speedupTables(100, 4)],
  ["speedup tables", speedupTables(5000, 4)],
];

function attempt(model: ClosedModel, method: Method): Solution | undefined {
  try {
    return solve(model, { method });
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

function showStates(count: bigint): string {
  const digits = String(count).length;
  return digits > MOST_DIGITS ? `> 10^${digits - 1}` : showCount(count);
}

function rowOf([kind, model]: [string, ClosedModel]): string[] {
  const { population, stations } = model;
  const expected = figuresOf(solve(model));
  const solved = METHODS.flatMap((method) => {
    const solution = attempt(model, method);
    if (!solution) return [];
    const label = `${stations.length} ${kind}, ${population} jobs, ${method}`;
    if (method !== "approximate") checkAgreement(label, figuresOf(solution), expected);
    return [{ method, ran: solution.method, lap: lapOf(() => solve(model, { method })) }];
  });
  const laps = solved.map(({ lap }) => lap);
  const times = race(laps, ROUNDS);
  const cells = METHODS.map((method) => {
    const index = solved.findIndex((one) => one.method === method);
    if (index < 0) return "refused";
    const { ran } = solved[index];
    return showTime(times[index]) + (ran === (method === "auto" ? "convolution" : method) ? "" : ` (ran \`${ran}\`)`);
  });
  const states = showStates(stateCount(population, stations.length));
  return [`${showCount(stations.length)} ${kind}`, showCount(population), states, ...cells];
}

export function run(): void {
  const header = ["stations", "jobs", "states", ...METHODS.map((method) => `\`${method}\``)];
  publish(PERFORMANCE_PAGE, "methods", { header, rows: MODELS.map(rowOf) });
}
