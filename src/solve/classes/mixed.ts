// Networks of open and closed classes. The open load slows each station by a known amount, which leaves a
// closed network; its queues then lengthen the open classes' waits.
import { ModelError } from "../../model/error.js";
import { isSingleServer, type Network, type NetworkClass, type NetworkStation } from "../../model/network.js";
import { AMOUNT, checkNumber } from "../../model/rules.js";
import { labelOf } from "../../model/stations.js";
import type { ClassMeasures, Measures } from "../measures.js";
import { loadAt, spareAt } from "../open/load.js";
import { measureOpen } from "../open/measure.js";
import { effectiveRates } from "./effective-rates.js";

/** Past this, the difference of two values of ln G no longer holds a probability to 1e-9. */
const LARGEST_LOG = 1e5;

/** A station at which open and closed jobs wait for each other. */
interface Shared {
  index: number;
  station: NetworkStation;
  load: number;
  /** 0 under overload. */
  spare: number;
}

type MeasureClosed = (closed: Network) => Measures;

/** Under overload the open queues are infinite, and closed classes that meet them are stuck there. */
export function measureMixed(network: Network, measureClosed: MeasureClosed): Measures {
  const closedClasses = network.classes.filter((jobs) => !jobs.open);
  const openClasses = network.classes.filter((jobs) => jobs.open);
  const loaded = network.stations.flatMap((station, index): Shared[] => {
    const load = loadAt(network, index);
    if (load === 0 || station.servers >= visitorsOf(network, index) + mostOpenJobs(load)) return [];
    return [{ index, station, load, spare: spareAt(network, index, load) }];
  });
  const overloaded = loaded.filter(({ spare }) => spare === 0);
  const stuckTime = (jobs: NetworkClass): number => overloaded.reduce((sum, { index }) => sum + jobs.demands[index], 0);
  const closed: Network = {
    ...network,
    stations: [...network.stations],
    classes: closedClasses.map((jobs) => ({
      ...jobs,
      population: stuckTime(jobs) ? 0 : jobs.population,
      demands: [...jobs.demands],
    })),
  };
  const shared = loaded.filter(({ index }) => visitorsOf(closed, index) > 0);
  for (const place of shared) slowDown(closed, place);

  const { method, logG, classes: closedMeasures } = measureOrExplain(network, closed, measureClosed);
  const openMeasures = measureOpen({ ...network, classes: openClasses }).classes;
  for (const place of shared) {
    const { index, station, spare } = place;
    const stretch = isSingleServer(station)
      ? closedMeasures.reduce((found, { queueLengths }) => found + queueLengths[index], 1) / spare
      : stretchAt(closed, index, measureClosed);
    for (const [c, jobs] of openClasses.entries()) {
      openMeasures[c].queueLengths[index] = jobs.arrivalRate * jobs.demands[index] * stretch;
    }
    if (station.speedup) shareBusyTime(closed, place, logG, closedMeasures, openMeasures, measureClosed);
  }
  for (const [c, jobs] of closedClasses.entries()) {
    const time = stuckTime(jobs);
    for (const { index } of time ? overloaded : []) {
      closedMeasures[c].queueLengths[index] = jobs.population * (jobs.demands[index] / time);
    }
  }
  const classes = network.classes.map((jobs) => (jobs.open ? openMeasures : closedMeasures).shift() as ClassMeasures);
  return { method, logG: undefined, classes };
}

/** Open jobs that never wait are Poisson, and pass this count with a probability below 1e-30 (Bernstein). */
function mostOpenJobs(load: number): number {
  return load + 12 * Math.sqrt(load) + 50;
}

function visitorsOf({ classes }: Network, index: number): number {
  return classes.reduce((sum, jobs) => sum + (jobs.demands[index] && jobs.population), 0);
}

/** Gives a station of the closed network the speed that the open load leaves it. */
function slowDown(closed: Network, { index, station, load, spare }: Shared): void {
  if (isSingleServer(station)) {
    const place = `${labelOf(station)}: the demand beside the open load`;
    for (const { demands } of closed.classes) demands[index] = checkNumber(AMOUNT, demands[index] / spare, place, []);
  } else {
    // One job more than can come, for `stretchAt`.
    const speedup = effectiveRates(station, load, spare, visitorsOf(closed, index) + 1);
    closed.stations[index] = { name: station.name, servers: 1, speedup };
  }
}

/** A method that refuses a shared pool sees the table that stands in for it, which the user never wrote. */
function measureOrExplain({ stations }: Network, closed: Network, measureClosed: MeasureClosed): Measures {
  try {
    return measureClosed(closed);
  } catch (error) {
    const [, index, field] = error instanceof ModelError ? error.path : [];
    const station = stations[index as number];
    if (field !== "speedup" || station.speedup) throw error;
    throw new ModelError(
      `${labelOf(station)} has ${station.servers} servers that open and closed classes share, which this method cannot solve. Use "auto".`,
      ["stations", index, "servers"],
    );
  }
}

/** An open job's time at a station for each unit of demand. A lone closed job that only goes there takes as long. */
function stretchAt(closed: Network, index: number, measureClosed: MeasureClosed): number {
  const demands = closed.stations.map((_, m) => +(m === index));
  const probe = { ...closed.classes[0], population: 1, thinkTime: 0, demands, visits: demands };
  return 1 / measureClosed({ ...closed, classes: [probe, ...closed.classes] }).classes[0].throughput;
}

/**
 * The states in which a class holds a speedup station are, with that job taken out, the states of a network whose
 * table starts one entry later. So each busy share is a ratio of the two networks' constants.
 */
function shareBusyTime(
  closed: Network,
  place: Shared,
  logG: number | undefined,
  closedMeasures: ClassMeasures[],
  openMeasures: ClassMeasures[],
  measureClosed: MeasureClosed,
): void {
  const { index, station, load } = place;
  if (logG === undefined || Math.abs(logG) > LARGEST_LOG) {
    throw new ModelError(
      `${labelOf(station)} has a speedup table that open and closed classes share, which needs an exact method and fewer closed jobs. Give it servers instead.`,
      ["stations", index, "speedup"],
    );
  }
  const table = station.speedup as number[];
  const later = { ...closed, stations: [...closed.stations] };
  slowDown(later, { ...place, station: { ...station, speedup: table.slice(table.length > 1 ? 1 : 0) } });
  const shifted = measureClosed(later);
  const ratio = Math.exp((shifted.logG as number) - logG);
  let busyPerLoad = 0;
  for (const { busy } of openMeasures) {
    busy[index] *= ratio;
    busyPerLoad += busy[index] / load;
  }
  for (const [c, { busy }] of closedMeasures.entries()) {
    busy[index] = shifted.classes[c].throughput * closed.classes[c].demands[index] * busyPerLoad;
  }
}
