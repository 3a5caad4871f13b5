import { stridesOf } from "../kernels/lattice.js";
import { ModelError } from "../model/error.js";
import { checkCost } from "../model/limits.js";
import type { Network } from "../model/network.js";
import { labelOf } from "../model/stations.js";
import { sumError } from "../model/sum.js";
import { classMeasuresOf, meanValueForm } from "./mean-value.js";
import type { Measures } from "./measures.js";

/** The time of one station's step, and of a class's own, in the multiply-adds of `checkCost`. */
const STATION_WORK = 10;
const CLASS_WORK = 50;

/**
 * Exact mean value analysis (Reiser and Lavenberg, 1980): a job that arrives finds the queues of the network
 * without it. Takes single servers and delays; pools need P(0) = 1 − ΣP(k), which cancels, and are refused.
 * Costs O(M·R) at each of the Π(N + 1) populations.
 */
export function measureByMva(network: Network): Measures {
  const { chains, servers, tables } = meanValueForm(network);
  const varying = servers.findIndex((count, k) => tables[k] || (count > 1 && count < Infinity));
  if (varying >= 0) {
    throw new ModelError(
      `${labelOf(network.stations[varying])} has several servers or a speedup table, on which method "mva" is unstable. Use "auto".`,
      ["stations", varying],
    );
  }
  // Only the points since the last class's previous job are kept, so the largest class goes last.
  chains.sort((a, b) => a.population - b.population);
  const strides = stridesOf(chains.map(({ population }) => population));
  const points = strides[chains.length];
  const kept = (strides.at(-2) ?? 0) + 1;
  const size = servers.length;
  checkCost(
    { work: points * chains.length * (size * STATION_WORK + CLASS_WORK), bytes: 8 * kept * size },
    'Method "mva"',
    'Use method "auto" or "approximate".',
  );

  const waits = Float64Array.from(servers, (count) => +(count === 1));
  const totals = new Float64Array(kept * size);
  const residences = chains.map(() => new Float64Array(size));
  const throughputs = new Float64Array(chains.length);
  const jobs = new Int32Array(chains.length);
  let [logG, dropped] = [0, 0];
  for (let point = 1; point < points; point++) {
    for (let r = 0; ++jobs[r] > chains[r].population; r++) jobs[r] = 0;
    const here = (point % kept) * size;
    for (let k = 0; k < size; k++) totals[here + k] = 0;
    for (let r = 0; r < chains.length; r++) {
      if (!jobs[r]) continue;
      const { demands, thinkTime, unit } = chains[r];
      const residence = residences[r];
      const without = ((point - strides[r]) % kept) * size;
      let cycle = thinkTime;
      for (let k = 0; k < size; k++) {
        residence[k] = demands[k] * (1 + waits[k] * totals[without + k]);
        cycle += residence[k];
      }
      const throughput = jobs[r] / cycle;
      for (let k = 0; k < size; k++) totals[here + k] += throughput * residence[k];
      throughputs[r] = throughput;

      // G(n) = G(n less one job) / X(n), along the path that fills one class after another.
      if (point === (jobs[r] + 1) * strides[r] - 1) {
        const step = Math.log(unit) - Math.log(throughput);
        dropped += sumError(logG, step, logG + step);
        logG += step;
      }
    }
  }
  const queueLengths = residences.map((residence, r) => residence.map((time) => time * throughputs[r]));
  return { method: "mva", logG: logG + dropped, classes: classMeasuresOf(network, chains, throughputs, queueLengths) };
}
