// Sweeps on threads: how two workers compare with one, and what a long stream holds in memory.
// Each figure comes from a process of its own, on the built package.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { publish, showRounded, type Table } from "./harness/report.js";

const PAGE = "docs/sweeps.md";
const ROOT = fileURLToPath(new URL("..", import.meta.url));
const ROUNDS = 3;

const SETTING = `
  import { sweepParallel, sweepStream } from "buzen/parallel";
  const steps = (count, from, to) => Float64Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));
  const balanced = (count) => Array.from({ length: count }, (_, i) => ({ name: "s" + i, demand: 1 + i / (10 * count) }));
  const began = performance.now();
  const seconds = () => (performance.now() - began) / 1000;
`;

const HEAVY_POINTS = 60_000;
const heavySweep = (workers: number): string => `
  const plan = { points: { "s0.demand": steps(${HEAVY_POINTS}, 0.5, 1.5) }, outputs: ["throughput", "s1.queueLength"] };
  await sweepParallel({ population: 2000, stations: balanced(200) }, plan, { workers: ${workers} });
  console.log(JSON.stringify({ seconds: seconds() }));
`;

const LONG_STREAM = `
  const grid = { "s0.demand": steps(100, 0.5, 1.5), "s1.demand": steps(1000, 0.5, 1.5), population: steps(1000, 1, 1000).map(Math.round) };
  let rows = 0;
  for await (const { length } of sweepStream({ population: 1, stations: balanced(10) }, { grid }, { workers: 2 })) rows += length;
  console.log(JSON.stringify({ rows, seconds: seconds(), megabytes: (process.resourceUsage().maxRSS * 1024) / 1e6 }));
`;

const node = (flags: string[]): string => execFileSync(process.execPath, flags, { cwd: ROOT, encoding: "utf8" });
const measure = (script: string): Record<string, number> =>
  JSON.parse(node(["--input-type=module", "-e", SETTING + script]));
const count = (value: number): string => showRounded(value, 3);

function scaling(): Table {
  const best = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    for (const index of best.keys()) best[index] = Math.min(best[index], measure(heavySweep(index + 1)).seconds);
  }
  const rows = best.map((seconds, index) => [
    String(index + 1),
    seconds.toFixed(2),
    count(HEAVY_POINTS / seconds),
    `${(best[0] / seconds).toFixed(2)}×`,
  ]);
  return { header: ["workers", "seconds", "points per second", "against one"], rows };
}

function memory(): Table {
  const { rows, seconds, megabytes } = measure(LONG_STREAM);
  const figures = [count(rows), seconds.toFixed(2), count(rows / seconds), `${count(megabytes)} MB`];
  return { header: ["points", "seconds", "points per second", "peak memory"], rows: [figures] };
}

export function run(): void {
  publish(PAGE, "parallel-workers", scaling());
  publish(PAGE, "parallel-stream", memory());
}
