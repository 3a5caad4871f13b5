import { ModelError } from "../model/error.js";
import { checkCost } from "../model/limits.js";
import type { Network } from "../model/network.js";
import { classMeasuresOf, type MeanValueForm, meanValueForm } from "./mean-value.js";
import type { Measures } from "./measures.js";
import { type Boost, type Estimate, settle } from "./schweitzer.js";

/** Rounds of corrections, as in the original method. */
const ROUNDS = 3;
/** Past this many jobs, the change that one job makes drowns in rounding, and it no longer matters. */
const MOST_JOBS_CORRECTED = 1e6;
/** A correction may not cancel all that an arrival waits for, or a saturated station has no fixed point. */
const LEAST_BOOST = 0.01;
/** A start from nothing multiplies the jobs by this much at a time. */
const GROWTH = 4;
/** The time of a fixed point per entry of its equations, in the multiply-adds of `checkCost`. */
const ENTRY_WORK = 25;

/**
 * Linearizer (Chandy and Neuse, 1982): mean value analysis at the full population alone. It guesses what an arrival
 * sees from each class's share of the queues, and corrects that by how the shares move when one job leaves.
 * Takes single servers, pools and delays. Costs O(R³·(M + R)), whatever the populations.
 */
export function measureApproximately(network: Network): Measures {
  const form = meanValueForm(network, "approximate", true);
  const { chains, servers } = form;
  const entries = (chains.length + 1) ** 2 * (servers.length + chains.length);
  const cost = { work: ENTRY_WORK * ROUNDS * (chains.length + 10) * entries, bytes: 8 * entries };
  checkCost(cost, 'Method "approximate"', "Merge similar classes or stations.");

  const populations = chains.map(({ population }) => population);
  let estimate = solveAt(form, populations, () => 1);
  if (populations.reduce((sum, jobs) => sum + jobs, 0) <= MOST_JOBS_CORRECTED) {
    let boostWithout =
      (_chain?: number): Boost =>
      () =>
        1;
    for (let round = 0; round < ROUNDS; round++) {
      const fewer = populations.map((jobs, r) =>
        solveAt(form, populations.with(r, jobs - 1), boostWithout(r), estimate),
      );
      boostWithout = corrections(populations, estimate, fewer);
      estimate = solveAt(form, populations, boostWithout(), estimate);
    }
  }

  return {
    method: "approximate",
    logG: undefined,
    classes: classMeasuresOf(network, chains, ...feasible(form, estimate)),
  };
}

/** The throughputs and queue lengths, after undoing any overshoot: no wait is negative, no station over full. */
function feasible({ chains, servers }: MeanValueForm, estimate: Estimate): [number[], number[][]] {
  const { ahead, blocking } = estimate;
  const residences = chains.map(({ demands }, r) =>
    demands.map(
      (demand, k) => demand + Math.max(0, ahead[r][k] / estimate.throughputs[r] - (demand * blocking[k]) / servers[k]),
    ),
  );
  const cycles = chains.map(({ thinkTime }, r) => residences[r].reduce((sum, time) => sum + time, thinkTime));
  const utilizations = servers.map((count, k) =>
    chains.reduce((sum, { population, demands }, r) => sum + ((population / cycles[r]) * demands[k]) / count, 0),
  );
  const throughputs = chains.map(({ population, demands }, r) => {
    let [fullest, excess] = [0, 0];
    utilizations.forEach((utilization, k) => {
      if (demands[k] > 0 && utilization - 1 > excess) [fullest, excess] = [k, utilization - 1];
    });
    residences[r][fullest] += excess * cycles[r];
    return population / (cycles[r] * (1 + excess));
  });
  return [throughputs, residences.map((times, r) => times.map((time) => time * throughputs[r]))];
}

/** The boosts at the full population, or at that less one job of a chain. `fewer[r]` lacks one job of chain r. */
function corrections(
  populations: readonly number[],
  full: Estimate,
  fewer: readonly Estimate[],
): (chain?: number) => Boost {
  // How one job's part of the queue at station k moves, for chain s, when a job of chain r leaves.
  const shift = (r: number, s: number, k: number): number =>
    fewer[r].ahead[s][k] / (populations[s] - +(s === r) || 1) - full.ahead[s][k] / populations[s];
  const sums = fewer.map((_, r) =>
    full.totals.map((_, k) => populations.reduce((sum, jobs, s) => sum + (jobs - +(s === r)) * shift(r, s, k), 0)),
  );
  return (absent) => (r, k) => {
    const correction = sums[r][k] - (absent === undefined ? 0 : shift(r, absent, k));
    return full.blocking[k] ? Math.max(LEAST_BOOST, 1 + correction / full.blocking[k]) : 1;
  };
}

/** Starts from a nearby estimate; failing that, from a nearly empty network that it fills by stages. */
function solveAt(form: MeanValueForm, populations: readonly number[], boost: Boost, near?: Estimate): Estimate {
  const quick = near && settle(form, populations, boost, near);
  if (quick) return quick;
  let filled = 1 / (GROWTH * populations.reduce((sum, jobs) => sum + jobs, 1));
  const throughputs = form.chains.map(
    ({ demands, thinkTime }, r) => (filled * populations[r]) / demands.reduce((sum, demand) => sum + demand, thinkTime),
  );
  let estimate = settle(form, populations, boost, { throughputs, totals: form.servers.map(() => 0) }, filled);
  while (estimate && filled < 1) {
    filled = Math.min(1, filled * GROWTH);
    estimate = settle(form, populations, boost, estimate, filled);
  }
  if (estimate) return estimate;
  throw new ModelError('Method "approximate" did not converge on this model. Use method "auto", with fewer classes.');
}
