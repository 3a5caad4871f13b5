// A closed network as both mean value methods see it: no speedup tables, no empty classes, no extreme units.
import { ModelError } from "../model/error.js";
import type { Network, NetworkStation } from "../model/network.js";
import { checkNumber, POSITIVE } from "../model/rules.js";
import { labelOf } from "../model/stations.js";
import type { ClassMeasures } from "./measures.js";

/** A class that has jobs. Its times are in units of its longest. */
export interface Chain {
  /** Its place among the network's classes. */
  index: number;
  population: number;
  unit: number;
  thinkTime: number;
  demands: number[];
}

export interface MeanValueForm {
  chains: Chain[];
  /** By station; Infinity where no job ever waits. */
  servers: number[];
}

/** Refuses a station whose rate varies with its jobs, unless it is a pool and the method `takesPools`. */
export function meanValueForm(network: Network, method: string, takesPools: boolean): MeanValueForm {
  const { stations, classes } = network;
  const servers = stations.map((station, k) => {
    const visitors = classes.reduce((sum, jobs) => sum + (jobs.demands[k] > 0 ? jobs.population : 0), 0);
    if (visitors <= station.servers) return Infinity;
    if (station.speedup ? station.speedup.length === 1 : takesPools || station.servers === 1) return station.servers;
    const [field, has] = station.speedup ? ["speedup", "a speedup table"] : ["servers", `${station.servers} servers`];
    const cure = takesPools ? "Give it servers instead, or use" : "Use";
    const message = `${labelOf(station)} has ${has}, which method "${method}" cannot solve reliably. ${cure} "auto".`;
    throw new ModelError(message, ["stations", k, field]);
  });
  const chains = classes.flatMap(({ population, thinkTime, demands }, index): Chain[] => {
    if (!population) return [];
    const times = demands.map((demand, k) => fixedDemand(stations[k], demand, k));
    const unit = times.reduce((longest, time) => Math.max(longest, time), thinkTime);
    const scaled = times.map((time) => time / unit);
    return [{ index, population, unit, thinkTime: thinkTime / unit, demands: scaled }];
  });
  return { chains, servers };
}

/** Every class's measures, from each chain's throughput in its own unit and its queue lengths. */
export function classMeasuresOf(
  network: Network,
  chains: readonly Chain[],
  throughputs: ArrayLike<number>,
  queueLengths: readonly ArrayLike<number>[],
): ClassMeasures[] {
  const classes = idleClasses(network);
  chains.forEach(({ index, unit, demands }, r) => {
    const busy = demands.map((demand) => throughputs[r] * demand);
    classes[index] = { throughput: throughputs[r] / unit, queueLengths: Array.from(queueLengths[r]), busy };
  });
  return classes;
}

export function idleClasses({ classes, stations }: Network): ClassMeasures[] {
  return classes.map(() => ({ throughput: 0, queueLengths: stations.map(() => 0), busy: stations.map(() => 0) }));
}

/** The demand at a station whose speedup does not vary. */
function fixedDemand(station: NetworkStation, demand: number, index: number): number {
  if (!station.speedup || !demand) return demand;
  const subject = `${labelOf(station)}: the demand over the speedup`;
  return checkNumber(POSITIVE, demand / station.speedup[0], subject, ["stations", index, "speedup"]);
}
