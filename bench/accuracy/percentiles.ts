// Measures the error of estimated percentiles against seeded simulations.
import { type Model, responseTimeDistribution, solve } from "../../src/index.js";
import { simulate } from "../../src/measure/index.js";
import { markdownTable, writeTable } from "../tables.js";
import { PERCENTILE_MODELS, randomModels } from "./percentile-models.js";

const PERCENTILES = [
  ["p50", 0.5],
  ["p95", 0.95],
  ["p99", 0.99],
] as const;
/** The visits that one run simulates. */
const VISITS = { named: 5e6, random: 2e6 };
const RANDOM_MODELS = 30;

/** Relative to the simulated percentile: the estimate's error, and half the width of the simulation's own interval. */
interface Miss {
  error: number;
  noise: number;
}

/** By percentile, the misses of all requests that are estimated. */
function missesOf(model: Model, visits: number): Miss[][] {
  const { stations, throughput } = solve(model);
  const visitsEach = stations.reduce((sum, station) => sum + station.throughput / throughput, 1);
  const run = simulate(model, { completions: Math.round(visits / visitsEach) });
  const estimated = (run.requests ?? run.classes ?? [{ ...run, name: undefined }])
    .map((simulated) => ({ simulated, times: responseTimeDistribution(model, { of: simulated.name }) }))
    .filter(({ times }) => !times.exact);
  return PERCENTILES.map(([name, p]) =>
    estimated.flatMap(({ simulated, times }) => {
      const { mean, lower, upper } = simulated[name];
      return mean ? [{ error: times.quantile(p) / mean - 1, noise: (upper - lower) / 2 / mean }] : [];
    }),
  );
}

const percent = (share: number): string => (100 * Math.abs(share)).toFixed(1);

function showWorst(misses: readonly Miss[]): string {
  const { error, noise } = misses.reduce((worst, miss) =>
    Math.abs(miss.error) > Math.abs(worst.error) ? miss : worst,
  );
  return `${error < 0 ? "−" : "+"}${percent(error)}% ± ${percent(noise)}`;
}

function showMean(misses: readonly Miss[]): string {
  return `${percent(misses.reduce((sum, { error }) => sum + Math.abs(error), 0) / misses.length)}%`;
}

export function run(): void {
  const rows = Object.entries(PERCENTILE_MODELS).map(([name, model]) => [
    name,
    ...missesOf(model, VISITS.named).map(showWorst),
  ]);
  const random = randomModels(RANDOM_MODELS).map((model) => missesOf(model, VISITS.random));
  const all = PERCENTILES.map((_, column) => random.flatMap((misses) => misses[column]));
  rows.push(
    [`${RANDOM_MODELS} random models, on average`, ...all.map(showMean)],
    ["the worst of those", ...all.map(showWorst)],
  );
  writeTable(
    "docs/percentiles.md",
    "percentiles",
    markdownTable(["model", ...PERCENTILES.map(([name]) => name)], rows),
  );
}
