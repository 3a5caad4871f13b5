// How many jobs a station can hold with a chance that counts. The states beyond are left out of its sums.
import { hasTable, type NetworkStation, speedupAt } from "../../model/station.js";

/** A station in one row. `station` supplies only its speedup table, if it has one. */
export interface StationVariant {
  station: NetworkStation;
  demand: number;
  servers: number;
  replicas: number;
}

/** With n jobs, the rest of the network completes at most min(n / leastCycle, capacity), in every row. */
export interface ThroughputBound {
  /** The largest in the grid. */
  population: number;
  leastCycle: number;
  capacity: number;
  hasFallingRate: boolean;
}

/** The logarithm of the chance that is left out: 1.6e-18, which stays below the last bit when jobs are counted. */
const NEGLIGIBLE_LOG = -41;

/**
 * One more job at the station multiplies a state's weight by load = demand·X / speedup, so a bound on X bounds the
 * weights. The load only falls as the station fills, so one value of it serves for a stride of jobs.
 */
export function mostJobsAt(variant: StationVariant, bound: ThroughputBound): number {
  const { population, leastCycle, capacity, hasFallingRate } = bound;
  if (hasFallingRate) return population;
  // The weight with `jobs` present, against the largest with one job or more.
  let logWeight = 0;
  for (let jobs = 1, stride = 1; jobs < population; jobs += stride) {
    const throughput = Math.min((population - jobs) / leastCycle, capacity);
    const load = (variant.demand * throughput) / leastSpeedupAt(variant, jobs + 1);
    if (logWeight < NEGLIGIBLE_LOG && logWeight - Math.log1p(-load) < NEGLIGIBLE_LOG) return jobs;
    stride = 1 + (jobs >> 3);
    logWeight = Math.min(0, logWeight + stride * Math.log(load));
  }
  return population;
}

/** Replicas keep at least as many servers busy as one of them would, and as their servers would with a queue each. */
function leastSpeedupAt({ station, servers, replicas }: StationVariant, jobs: number): number {
  if (hasTable(station)) return speedupAt(station, jobs);
  const alone = Math.min(jobs, servers);
  return replicas === 1 ? alone : Math.max(alone, (servers * replicas * jobs) / (jobs + servers * replicas - 1));
}
