// Floors on each station's time that hold whatever the other stations' servers are.

import type { Network } from "../../model/network.js";
import { hasTable } from "../../model/station.js";
import { lastReal } from "../bisect.js";
import { stretchOf } from "../rates.js";
import { isOpen } from "../scope.js";
import { sum, totalsOf } from "../totals.js";
import { stationAlone } from "../variants.js";
import { type Sizing, tryNetwork } from "./problem.js";

/** A closed floor is found to this share of the largest that it could be. */
const RESOLUTION = 1e-5;

/** A job's least time at a station, waiting apart. In an open network a speedup station's time is exact. */
export function serviceFloor({ kernels, network }: Sizing, index: number): number {
  const station = network.stations[index];
  if (isOpen(network)) {
    return totalsOf(kernels, stationAlone(network, index, hasTable(station) ? 1 : Infinity)).responseTime;
  }
  const { population, demands } = network.classes[0];
  return demands[index] * stretchOf(station, population).least;
}

/**
 * A job's least wait at a pool, in any plan that reaches the throughput; `ceiling` where it is that or more.
 *
 * An open pool is on its own, so the floor is exact. For a closed pool, replace all other stations by one pure delay
 * that gives the same throughput. Unless one of them batches, they send jobs less evenly than the delay does, and
 * at the same mean of busy servers a less even queue is longer.
 */
export function waitingFloor(
  sizing: Sizing,
  index: number,
  servers: number,
  throughput: number,
  ceiling: number,
): number {
  const alone = stationAlone(sizing.network, index, servers);
  if (alone.classes.every(({ demands }) => demands[0] === 0)) return 0;
  const waitIn = (network: Network): number => {
    const totals = tryNetwork(sizing, network);
    return totals.responseTime - sum(totals.loads) / totals.throughput;
  };
  if (isOpen(alone)) return Math.min(Math.max(waitIn(alone), 0), ceiling);

  const [jobs] = alone.classes;
  const away = jobs.population / throughput - jobs.demands[0];
  const waitsLonger = (wait: number): boolean =>
    waitIn({ ...alone, classes: [{ ...jobs, thinkTime: Math.max(0, away - wait) }] }) >= wait;
  return waitsLonger(ceiling) ? ceiling : lastReal(0, ceiling, waitsLonger, ceiling * RESOLUTION);
}
