// Measures the error of method "approximate" against exact solutions of seeded models.
import fc from "fast-check";
import { type Model, type Solution, solve } from "../../src/index.js";
import { markdownTable, writeTable } from "../tables.js";

const MODELS_PER_ROW = 200;
const SINGLE = [1];
const POOLS = [1, 2, 4, 8, 32];

interface Family {
  classes: number;
  /** The most jobs of a class. */
  population: number;
  servers: number[];
}

const FAMILIES: Family[] = [
  { classes: 1, population: 20, servers: SINGLE },
  { classes: 1, population: 1000, servers: SINGLE },
  { classes: 2, population: 200, servers: SINGLE },
  { classes: 5, population: 8, servers: SINGLE },
  { classes: 1, population: 20, servers: POOLS },
  { classes: 1, population: 1000, servers: POOLS },
  { classes: 3, population: 25, servers: POOLS },
];

/** Think times reach from none to twice what would just saturate a station, so many models are near their knee. */
function modelsOf({ classes: count, population, servers }: Family): fc.Arbitrary<Model> {
  const share = fc.integer({ min: 0, max: 1000 }).map((thousandths) => thousandths / 1000);
  const each = <Value>(value: fc.Arbitrary<Value>) => fc.array(value, { minLength: count, maxLength: count });
  const loads = each(fc.record({ jobs: fc.integer({ min: 1, max: population }), rest: share }));
  const station = fc.record({ size: fc.constantFrom(...servers), weights: each(share) });
  return fc.tuple(loads, fc.array(station, { minLength: 2, maxLength: 8 })).map(([classes, stations]) => ({
    classes: classes.map(({ jobs, rest }, r) => ({
      name: `c${r}`,
      population: jobs,
      thinkTime: 2 * rest * jobs * count,
    })),
    stations: stations.map(({ size, weights }, k) => ({
      name: `s${k}`,
      servers: size,
      demand: Object.fromEntries(weights.map((weight, r) => [`c${r}`, size * 10 ** -weight])),
    })),
  }));
}

/** The mean and the largest relative error of a figure, over all classes of all models. */
function errorsOf(pairs: readonly Solution[][], figure: "throughput" | "responseTime"): string[] {
  const errors = pairs.flatMap(([{ classes: exact = [] }, { classes: approximate = [] }]) =>
    exact.map((want, r) => Math.abs(approximate[r][figure] / want[figure] - 1)),
  );
  const mean = errors.reduce((sum, error) => sum + error) / errors.length;
  return [mean, Math.max(...errors)].map((error) => `${Number((100 * error).toPrecision(2))}%`);
}

export function run(): void {
  const rows = FAMILIES.map((family) => {
    const models = fc.sample(modelsOf(family), { seed: 1982, numRuns: MODELS_PER_ROW, unbiased: true });
    const pairs = models.map((model) => [solve(model), solve(model, { method: "approximate" })]);
    const shape = [
      family.classes,
      `1 to ${family.population}`,
      family.servers === SINGLE ? "1" : `1 to ${POOLS.at(-1)}`,
    ];
    return [...shape, ...errorsOf(pairs, "throughput"), ...errorsOf(pairs, "responseTime")];
  });
  const header = ["classes", "jobs per class", "servers", "throughput, mean", "worst", "response time, mean", "worst"];
  writeTable("docs/methods.md", "approximation", markdownTable(header, rows));
}
