import { Bench } from "tinybench";

/** How long a rival runs in each round. */
export const LAP_MS = 40;
/** Enough for the optimizing compilers to do their work. In processor time, which a busy machine cannot cut short. */
const WARM_UP_MS = 300;
/** Quick calls are repeated within a sample, so that reading the clock is a negligible part of it. */
const SAMPLE_MS = 1;
const ROUNDS = 7;

/** Runs a rival for a while, and returns the milliseconds that a call took. */
export type Lap = () => number;

/** Results go here, so that no compiler can drop the work behind them. */
const sink: unknown[] = [undefined];

function processorMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

/** Warms up a function of this process. Its laps report a mean, so that garbage collection is paid for. */
export function lapOf(work: () => unknown): Lap {
  let calls = 0;
  for (const start = processorMs(); processorMs() - start < WARM_UP_MS; ) {
    for (const end = performance.now() + SAMPLE_MS; performance.now() < end; calls++) sink[0] = work();
  }
  const repeats = Math.ceil((calls * SAMPLE_MS) / WARM_UP_MS);
  const sample = (): void => {
    for (let call = 0; call < repeats; call++) sink[0] = work();
  };
  return () => {
    const bench = new Bench({ time: LAP_MS, iterations: 1, warmup: false, throws: true });
    const [{ result }] = bench.add("lap", sample, { async: false }).runSync();
    if (result.state !== "completed") throw new Error(`A lap ended as "${result.state}".`);
    return result.latency.mean / repeats;
  };
}

/** Each rival's median lap. They take turns, so that a change in the machine's speed falls on all alike. */
export function race(laps: readonly Lap[], rounds = ROUNDS): number[] {
  return mediansOf(Array.from({ length: rounds }, () => laps.map((lap) => lap())));
}

/** The median of each column, for an odd number of rows. */
export function mediansOf(rows: readonly (readonly number[])[]): number[] {
  return rows[0].map((_, column) => rows.map((row) => row[column]).sort((a, b) => a - b)[rows.length >> 1]);
}
