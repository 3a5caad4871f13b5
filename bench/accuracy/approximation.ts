// Measures the error of method "approximate" against exact solutions of seeded models.
import fc from "fast-check";
import { type Model, type Solution, type Station, solve } from "../../src/index.js";
import { markdownTable, writeTable } from "../tables.js";

const MODELS_PER_ROW = 200;

const SINGLE = [{ servers: 1 }];
const POOLS = [1, 2, 4, 8, 32].map((servers) => ({ servers }));
const TABLES = [[1], [1, 1.6, 2], [1, 1.8, 2.4, 2.8, 3]].map((speedup) => ({ speedup }));

interface Family {
  label: string;
  kinds: readonly Pick<Station, "servers" | "speedup">[];
  classes: number;
  /** The most jobs of a class. */
  population: number;
  saturated?: boolean;
  mixed?: boolean;
}

const FAMILIES: Family[] = [
  { label: "single servers", kinds: SINGLE, classes: 1, population: 20 },
  { label: "single servers", kinds: SINGLE, classes: 1, population: 1000 },
  { label: "single servers", kinds: SINGLE, classes: 2, population: 200 },
  { label: "single servers", kinds: SINGLE, classes: 5, population: 8 },
  { label: "pools of up to 32", kinds: POOLS, classes: 1, population: 1000 },
  { label: "pools of up to 32", kinds: POOLS, classes: 3, population: 25 },
  { label: "pools, saturated", kinds: POOLS, classes: 2, population: 10, saturated: true },
  { label: "pools, mixed", kinds: POOLS, classes: 2, population: 25, mixed: true },
  { label: "speedup tables", kinds: TABLES, classes: 2, population: 25 },
];

/** Think times reach from none to twice what would just saturate a station, so many models are near their knee. */
function modelsOf({ kinds, classes: count, population, saturated, mixed }: Family): fc.Arbitrary<Model> {
  const share = fc.integer({ min: 0, max: 1000 }).map((thousandths) => thousandths / 1000);
  const each = <Value>(value: fc.Arbitrary<Value>) => fc.array(value, { minLength: count, maxLength: count });
  const loads = each(fc.record({ jobs: fc.integer({ min: 1, max: population }), rest: share }));
  const station = fc.record({ kind: fc.constantFrom(...kinds), weights: each(share), taken: share });
  return fc
    .tuple(loads, fc.array(station, { minLength: saturated ? 1 : 2, maxLength: saturated ? 2 : 8 }))
    .map(([classes, stations]) => ({
      classes: [
        ...classes.map(({ jobs, rest }, r) => ({
          name: `c${r}`,
          population: jobs,
          thinkTime: saturated ? 0 : 2 * rest * jobs * count,
        })),
        ...(mixed ? [{ name: "open", arrivalRate: 1 }] : []),
      ],
      stations: stations.map(({ kind, weights, taken }, k) => {
        const peak = kind.speedup?.at(-1) ?? Number(kind.servers);
        const demand = Object.fromEntries(weights.map((weight, r) => [`c${r}`, peak * 10 ** -weight]));
        return { name: `s${k}`, ...kind, demand: mixed ? { ...demand, open: 0.9 * taken * peak } : demand };
      }),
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
    const shape = [family.label, family.classes, `1 to ${family.population}`];
    return [...shape, ...errorsOf(pairs, "throughput"), ...errorsOf(pairs, "responseTime")];
  });
  const header = [
    "stations",
    "closed classes",
    "jobs per class",
    "throughput, mean",
    "worst",
    "response time, mean",
    "worst",
  ];
  writeTable("docs/methods.md", "approximation", markdownTable(header, rows));
}
