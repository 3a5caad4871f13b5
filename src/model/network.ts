// The checked, flat form of a model, which every solver takes.

export interface NetworkStation {
  name: string;
  /** Infinity for a delay; 1 for a station with a speedup table. */
  servers: number;
  speedup: readonly number[] | undefined;
}

export interface NetworkClass {
  /** Empty in a model without `classes`. */
  name: string;
  open: boolean;
  /** 0 in an open class, as is the think time. */
  population: number;
  thinkTime: number;
  /** 0 in a closed class. */
  arrivalRate: number;
  /** By station. A station with no visits has no demand. */
  demands: number[];
  visits: number[];
}

export interface Network {
  stations: NetworkStation[];
  /** A model without `classes` has one. */
  classes: NetworkClass[];
  hasClasses: boolean;
  warnings: string[];
}

export function isDelay(station: NetworkStation): boolean {
  return station.servers === Infinity;
}

export function isSingleServer(station: NetworkStation): boolean {
  return station.servers === 1 && !station.speedup;
}

/** The station's rate multiplier with `jobs` (1 or more) present. */
export function speedupAt({ servers, speedup }: NetworkStation, jobs: number): number {
  return speedup ? speedup[Math.min(jobs, speedup.length) - 1] : Math.min(jobs, servers);
}

/** The number of jobs from which the station's rate no longer changes. */
export function settlesAt({ servers, speedup }: NetworkStation): number {
  return speedup ? speedup.length : servers;
}

/** The highest rate multiplier that the station has with `jobs` or more present. */
export function peakSpeedup({ servers, speedup }: NetworkStation, jobs = 1): number {
  if (!speedup) return servers;
  let peak = speedup[speedup.length - 1];
  for (let k = Math.max(jobs, 1) - 1; k < speedup.length; k++) if (speedup[k] > peak) peak = speedup[k];
  return peak;
}
