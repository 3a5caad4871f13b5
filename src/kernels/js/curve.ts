import type { CurveExtension } from "../curve.js";
import { SATURATED_IDLE } from "../shared/curve.js";

/**
 * Leaves the new network's row r, for demand d and stop s, at `(r·demands + d)·stops + s` in `out`.
 * Each stretch of populations is run for every demand in turn, so the processor overlaps their short chains.
 */
export function extendCurve(
  { rows, ownQueue, stops, longestStretch, demands }: CurveExtension,
  out: Float64Array,
): void {
  const count = demands.length;
  const [rates] = rows;
  const state = new Float64Array((rows.length + (ownQueue ? 1 : 0)) * count);
  const idle = new Float64Array(count).fill(1);
  for (let stop = 0, jobs = 0; stop < stops.length; stop++) {
    while (jobs < stops[stop]) {
      const first = jobs + 1;
      jobs = Math.min(stops[stop], jobs + longestStretch) | 0;
      for (let d = 0; d < count; d++) {
        const demand = demands[d];
        const chance = idle[d];
        let before = 1;
        for (let n = first; n < jobs; n++) before = demand * rates[n] * before + chance;
        const inverse = 1 / (demand * rates[jobs] * before + chance);
        state[d] = rates[jobs] * (before * inverse);
        for (let row = 1; row < rows.length; row++) {
          const means = rows[row];
          let mean = state[row * count + d];
          for (let n = first; n <= jobs; n++) mean = demand * rates[n] * mean + chance * means[n];
          state[row * count + d] = mean * inverse;
        }
        if (ownQueue) {
          let queue = state[rows.length * count + d];
          for (let n = first, b = 1; n <= jobs; n++) {
            const load = demand * rates[n];
            queue = load * queue + load * b;
            b = load * b + chance;
          }
          state[rows.length * count + d] = queue * inverse;
        }
        idle[d] = chance * inverse < SATURATED_IDLE ? 0 : chance * inverse;
      }
    }
    for (let i = 0; i < state.length; i++) out[i * stops.length + stop] = state[i];
  }
}
