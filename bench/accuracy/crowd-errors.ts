// The integral at sizes past the lattice, against an exact recursion that shares nothing with it.
import { type Crowd, crowdOf, latticePointsOf, populationsOf } from "../harness/crowds.js";
import { reference, wasm } from "../harness/engines.js";
import { checkAgreement, worstError } from "../harness/figures.js";
import { showCount } from "../harness/report.js";
import { markdownTable, writeTable } from "../tables.js";

/** The second station is below 30% utilization, so it holds this many jobs with a probability under 1e-18. */
const SECOND_JOBS = 40;
const SMALLEST = 1e-290;

const MODELS: [classes: number, jobs: number, servers: number, load: number][] = [
  [3, 6000, 8, 0.7],
  [3, 6000, 8, 1],
  [3, 6000, 120, 1.4],
  [6, 6000, 1, 0.97],
  [10, 6000, 24, 1.05],
  [40, 4000, 1, 3],
];

/**
 * Each job in turn thinks or joins one of two stations, which gives the weight of every pair of counts (n, k).
 * A station's order of service then multiplies it by n! / (rate(1)···rate(n)). `scales` only keep the weights in range.
 * Returns both queue lengths, and the last class's throughput.
 */
function jobByJob({ classes, stations }: Crowd, scales: readonly number[]): number[] {
  const total = classes.reduce((sum, { population }) => sum + population, 0);
  const weights = new Float64Array((total + 2) * SECOND_JOBS);
  let [low, high] = [0, 0];
  weights[SECOND_JOBS] = 1;
  const rowAt = (n: number): Float64Array => weights.subarray((n + 1) * SECOND_JOBS, (n + 2) * SECOND_JOBS);
  const [first, second] = stations.map(({ servers }, m) => {
    const logs = [0];
    for (let n = 1; n <= total; n++) logs.push(logs[n - 1] + Math.log(n / Math.min(n, servers) / scales[m]));
    return logs;
  });
  const sumOf = (valueAt: (n: number, k: number) => number): number => {
    const unit = first[Math.min(total, Math.round(scales[0] * stations[0].servers))];
    let sum = 0;
    for (let n = low; n <= high; n++) {
      for (const [k, weight] of rowAt(n).entries())
        sum += valueAt(n, k) * Math.exp(Math.log(weight) + first[n] - unit + second[k]);
    }
    return sum;
  };

  let lessOne = 0;
  for (const [r, { name, population, thinkTime }] of classes.entries()) {
    const times = [thinkTime, ...stations.map(({ demand }, m) => demand[name] * scales[m])];
    const cycle = times[0] + times[1] + times[2];
    const [thinks, joinsFirst, joinsSecond] = times.map((time) => time / cycle);
    for (let job = 1; job <= population; job++) {
      if (r === classes.length - 1 && job === population) lessOne = (sumOf(() => 1) * population) / cycle;
      high++;
      for (let at = (high + 2) * SECOND_JOBS - 1; at >= (low + 1) * SECOND_JOBS; at--) {
        const beside = at % SECOND_JOBS ? weights[at - 1] : 0;
        const weight = thinks * weights[at] + joinsFirst * weights[at - SECOND_JOBS] + joinsSecond * beside;
        weights[at] = weight < SMALLEST ? 0 : weight;
      }
      while (!rowAt(high).some(Boolean)) high--;
      while (!rowAt(low).some(Boolean)) low++;
    }
  }
  const whole = sumOf(() => 1);
  return [sumOf((n) => n) / whole, sumOf((_, k) => k) / whole, lessOne / whole];
}

function rowOf([classes, jobs, servers, load]: (typeof MODELS)[number]): string[] {
  const model = crowdOf(populationsOf(classes, jobs), [
    [servers, load],
    [2, 0.25],
  ]);
  const waiting = Math.max(4 * Math.sqrt(jobs), wasm.solve(model, { method: "approximate" }).stations[0].queueLength);
  const exact = jobByJob(model, [waiting / servers, 4]);
  const errors = [wasm, reference].map(({ solve }) => {
    const { stations, classes = [] } = solve(model, { method: "integral" });
    const figures = [...stations.map(({ queueLength }) => queueLength), classes[classes.length - 1].throughput];
    checkAgreement(`${classes.length} classes at a load of ${load}`, figures, exact);
    return worstError(figures, exact).toExponential(0);
  });
  return [
    String(classes),
    showCount(jobs),
    String(servers),
    `${Math.round(100 * load)}%`,
    latticePointsOf(model),
    ...errors,
  ];
}

export function run(): void {
  const header = ["classes", "jobs", "servers", "offered load", "lattice points", "WebAssembly", "reference"];
  writeTable("docs/accuracy.md", "crowds", markdownTable(header, MODELS.map(rowOf)));
}
