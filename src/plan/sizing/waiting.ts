// Floors on each station's time that hold whatever the other stations' servers are.
import type { Network } from "../../model/network.js";
import { hasTable } from "../../model/station.js";
import { sum } from "../../numerics/sum.js";
import { lastReal } from "../bisect.js";
import { isOpen } from "../rates.js";
import { totalsOf } from "../totals.js";
import { workOfSolve } from "../trial-work.js";
import { stationAlone } from "../variants.js";
import { leastStretch } from "./load-range.js";
import type { Sizing } from "./problem.js";

/** A closed floor is found to this share of the largest that it could be. */
const RESOLUTION = 1e-5;

/** A job's least time at a station, waiting apart. In an open network, that at a table which stays as it is is exact. */
export function serviceFloor(sizing: Sizing, index: number, isSized: boolean): number {
  const { engine, network } = sizing;
  const { stations, classes } = network;
  if (isOpen(network) && hasTable(stations[index]) && !isSized) {
    return totalsOf(engine.kernels, stationAlone(network, index)).responseTime;
  }
  const weights = classes.map((jobs) => jobs.arrivalRate + jobs.population);
  const demand = sum(classes.map(({ demands }, c) => weights[c] * demands[index])) / sum(weights);
  return demand * leastStretch(network, index);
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
  whole: Network,
  index: number,
  throughput: number,
  ceiling: number,
): number {
  const alone = stationAlone(whole, index);
  if (alone.classes.every(({ demands }) => demands[0] === 0)) return 0;
  const waitIn = (network: Network): number => {
    sizing.workLeft -= workOfSolve(network, "auto");
    const totals = totalsOf(sizing.engine.kernels, network);
    return totals.responseTime - sum(totals.loads) / totals.throughput;
  };
  if (isOpen(alone)) return Math.min(Math.max(waitIn(alone), 0), ceiling);

  const [jobs] = alone.classes;
  const away = jobs.population / throughput - jobs.demands[0];
  const waitsLonger = (wait: number): boolean =>
    waitIn({ ...alone, classes: [{ ...jobs, thinkTime: Math.max(0, away - wait) }] }) >= wait;
  return waitsLonger(ceiling) ? ceiling : lastReal(0, ceiling, waitsLonger, ceiling * RESOLUTION);
}
