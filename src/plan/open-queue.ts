// One station of a stable open network, beyond its mean.

import type { Network } from "../model/network.js";
import { hasTable, isDelay } from "../model/station.js";
import { erlangSum } from "../numerics/erlang.js";
import { logWeights } from "../numerics/log-weights.js";
import { loadAt, spareAt } from "../solve/open/load.js";
import { sum } from "./totals.js";

/** The probability that an arrival finds every server of a pool busy (Erlang's C). */
export function waitingChance(network: Network, index: number): number {
  const station = network.stations[index];
  const load = loadAt(network, index);
  if (load === 0 || isDelay(station)) return 0;
  return station.servers / (spareAt(network, index, load) * erlangSum(station.servers, load) + load);
}

/** The variance of the number of jobs present. */
export function queueVariance(network: Network, index: number): number {
  const station = network.stations[index];
  const load = loadAt(network, index);
  if (load === 0 || isDelay(station)) return load;
  // Once the rate has settled, the jobs beyond that point are geometric, with this mean.
  const beyond = load / spareAt(network, index, load);
  if (hasTable(station)) return tableVariance(station.speedup, load, beyond);
  const waits = waitingChance(network, index);
  return load * (1 + waits) + waits * beyond * (1 + beyond * (2 - waits));
}

/** The table's states one by one, and the geometric tail as one more, with its own mean and variance. */
function tableVariance(speedup: readonly number[], load: number, beyond: number): number {
  const last = speedup.length;
  const weights = logWeights(load, speedup).map(Math.exp);
  weights[last] *= 1 + beyond;
  const jobsIn = (state: number): number => (state === last ? last + beyond : state);
  const total = sum(weights);
  const mean = sum(weights.map((weight, state) => weight * jobsIn(state))) / total;
  const spread = sum(weights.map((weight, state) => weight * (jobsIn(state) - mean) ** 2));
  return (spread + weights[last] * beyond * (1 + beyond)) / total;
}
