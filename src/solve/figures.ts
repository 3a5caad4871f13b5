// The figures that follow from a throughput and a queue length, for solutions, curves and sweeps alike.

/** Little's law. With no jobs there is no wait; jobs that never complete wait for ever. */
export function waitOf(jobs: number, throughput: number): number {
  return jobs > 0 ? jobs / throughput : 0;
}

/** Per server, or the mean number of jobs at a delay. Speedup stations report their chance of being busy instead. */
export function utilizationOf(throughput: number, demand: number, servers: number): number {
  // Rounding may carry a saturated station a last bit past 1.
  return servers === Infinity ? throughput * demand : Math.min(1, (throughput * demand) / servers);
}
