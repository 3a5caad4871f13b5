// Even the means of a product form are estimates where a first-come station has visits of unequal length.
import { unequalFcfsStations } from "../model/requests.js";
import type { CheckedSweep } from "./check-sweep.js";
import { axesOf, BLOCK_ROWS, byRow, fillBlock, tabulate } from "./formula.js";
import { rowNetworks } from "./row-network.js";

/** Returns the call that counts such rows from `start` up to `end`. */
export function estimatedRowCounter({ network, swept }: CheckedSweep): (start: number, end: number) => number {
  const requests = swept.classes.flatMap((jobs) => jobs.requests);
  const fcfs = [...network.stations.keys()].filter((m) => network.stations[m].discipline === "fcfs");
  if (requests.length === 1 || !fcfs.length) return () => 0;
  const networkAt = rowNetworks(network, swept);
  const axes = axesOf(
    requests.flatMap(({ weight, demands, visits }) => [weight, ...fcfs.flatMap((m) => [demands[m], visits[m]])]),
  );
  const isEstimated = tabulate(
    byRow(axes, (row) => Math.sign(unequalFcfsStations(networkAt(row)).length)),
    swept.mostTabulated,
  );
  const block = new Float64Array(BLOCK_ROWS);
  return (start, end) => {
    let rows = 0;
    for (let first = start; first < end; first += BLOCK_ROWS) {
      const count = Math.min(BLOCK_ROWS, end - first);
      fillBlock(isEstimated, block, first, count);
      for (let i = 0; i < count; i++) rows += block[i];
    }
    return rows;
  };
}
