// A station that open and closed jobs share: what each kind does to the other.
import { ModelError } from "../../model/error.js";
import { isSingleServer, type Network, type NetworkStation } from "../../model/network.js";
import { AMOUNT, checkNumber } from "../../model/rules.js";
import { labelOf } from "../../model/stations.js";
import type { ClassMeasures, Measures } from "../measures.js";
import { effectiveRates } from "./effective-rates.js";

/** Past this, the difference of two values of ln G no longer holds a probability to 1e-9. */
const LARGEST_LOG = 1e5;
/** A larger ratio of constants would magnify a probability that has underflowed. */
const LARGEST_RATIO = 1e100;
/** Exact methods give the same answer with any. A job that seldom comes disturbs an approximation least. */
const PROBE_THINK_TIME = 1e4;

export interface Shared {
  index: number;
  station: NetworkStation;
  load: number;
  /** 0 under overload. */
  spare: number;
}

export type MeasureClosed = (closed: Network) => Measures;

export function visitorsOf({ classes }: Network, index: number): number {
  return classes.reduce((sum, jobs) => sum + (jobs.demands[index] && jobs.population), 0);
}

/** Gives a station of the closed network the speed that the open load leaves it. */
export function slowDown(closed: Network, { index, station, load, spare }: Shared): void {
  if (isSingleServer(station)) {
    const place = `${labelOf(station)}: the demand beside the open load`;
    for (const { demands } of closed.classes) demands[index] = checkNumber(AMOUNT, demands[index] / spare, place, []);
  } else {
    // One job more than can come, for `stretchAt`.
    const speedup = effectiveRates(station, load, spare, visitorsOf(closed, index) + 1);
    closed.stations[index] = { name: station.name, servers: 1, speedup };
  }
}

/** An open job's time at a station for each unit of demand: that of a lone closed job, which never meets itself. */
export function stretchAt(closed: Network, index: number, measureClosed: MeasureClosed): number {
  const demands = closed.stations.map((_, m) => +(m === index));
  const probe = { ...closed.classes[0], population: 1, thinkTime: PROBE_THINK_TIME, demands, visits: demands };
  const [{ queueLengths, throughput }] = measureClosed({ ...closed, classes: [probe, ...closed.classes] }).classes;
  return queueLengths[index] / throughput;
}

/**
 * The states in which a class holds a speedup station are, with that job taken out, the states of a network whose
 * table starts one entry later. So each busy share is a ratio of the two networks' constants.
 */
export function shareBusyTime(
  closed: Network,
  place: Shared,
  logG: number,
  closedMeasures: ClassMeasures[],
  openMeasures: ClassMeasures[],
  measureClosed: MeasureClosed,
): void {
  const { index, station, load } = place;
  const table = station.speedup as number[];
  const later = { ...closed, stations: [...closed.stations] };
  slowDown(later, { ...place, station: { ...station, speedup: table.slice(table.length > 1 ? 1 : 0) } });
  const shifted = measureClosed(later);
  const ratio = Math.exp((shifted.logG as number) - logG);
  if (!(Math.abs(logG) <= LARGEST_LOG && ratio < LARGEST_RATIO)) {
    throw new ModelError(
      `${labelOf(station)} has a speedup table that open and closed classes share. That needs an exact method, and fewer closed jobs or a flatter table. Give it servers instead.`,
      ["stations", index, "speedup"],
    );
  }
  let busyPerLoad = 0;
  for (const { busy } of openMeasures) {
    busy[index] *= ratio;
    busyPerLoad += busy[index] / load;
  }
  for (const [c, { busy }] of closedMeasures.entries()) {
    busy[index] = shifted.classes[c].throughput * closed.classes[c].demands[index] * busyPerLoad;
  }
}
