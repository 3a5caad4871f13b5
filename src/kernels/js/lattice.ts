import { sum } from "../../numerics/sum.js";
import { SHIFT, SHIFT_FACTOR } from "../../numerics/wide-limits.js";
import { advance, type Lattice, type LatticeKernels, type MeanValues, stridesOf } from "../lattice.js";
import { convolveRows, type WideBuffer } from "../lattice-rows.js";

export const latticeKernels: LatticeKernels = {
  latticeMeanValues,
  latticeConvolution: (lattice, terms, stops) => convolveRows(lattice, terms, wideBuffer, stops),
};

/** With A = 1 + queue length: X_r = n_r / (Z_r + Σ D_rm A_m(n − r)), and A_m(n) = 1 + Σ X_r D_rm A_m(n − r). */
function latticeMeanValues({ populations, thinkTimes }: Lattice, demands: readonly (readonly number[])[]): MeanValues {
  const stations = demands[0].length;
  const strides = stridesOf(populations);
  const last = strides[populations.length] - 1;
  const kept = strides[populations.length - 1] + 1;
  const found = new Float64Array(kept * stations).fill(1);
  const inverseThroughputs = new Float64Array(sum(populations));
  const jobs = populations.map(() => 0);
  for (let point = 1, filled = 0, filling = 0; point <= last; point++) {
    filling = Math.max(filling, advance(jobs, populations));
    const here = (point % kept) * stations;
    for (let m = 0; m < stations; m++) found[here + m] = 1;
    for (let r = 0; r < jobs.length; r++) {
      if (jobs[r] === 0) continue;
      const before = ((point - strides[r]) % kept) * stations;
      const demand = demands[r];
      let cycle = thinkTimes[r];
      for (let m = 0; m < stations; m++) cycle += demand[m] * found[before + m];
      const throughput = jobs[r] / cycle;
      for (let m = 0; m < stations; m++) found[here + m] += throughput * demand[m] * found[before + m];
      if (r === filling && (point + 1) % strides[r] === 0) inverseThroughputs[filled++] = 1 / throughput;
    }
  }
  const foundBy = (demand: readonly number[], r: number): number[] =>
    demand.map((_, m) => found[(Math.max(last - strides[r], 0) % kept) * stations + m]);
  return { found: demands.map(foundBy), inverseThroughputs };
}

/** An addend whose exponent is this far below the other's is lost in rounding. */
const LOST = 2 * SHIFT;

/** Mantissas only grow. One that passes 2^SHIFT is scaled down by that. */
function wideBuffer(entries: number): WideBuffer {
  const values = new Float64Array(2 * entries);
  const exponents = values.subarray(entries);
  const halvings = new Float64Array(LOST + 1);
  for (let k = 0, scale = 1; k < LOST; k++, scale /= 2) halvings[k] = scale;
  return {
    values,
    multiplyAdd(to, base, from, count, weight) {
      for (let i = 0; i < count; i++) {
        const product = weight.mantissa * values[from + i];
        const gap = weight.exponent + exponents[from + i] - exponents[base + i];
        const scale = halvings[Math.min(Math.abs(gap), LOST) | 0];
        let mantissa = gap > 0 ? product + scale * values[base + i] : scale * product + values[base + i];
        let exponent = gap > 0 ? weight.exponent + exponents[from + i] : exponents[base + i];
        if (mantissa > SHIFT_FACTOR) {
          mantissa /= SHIFT_FACTOR;
          exponent += SHIFT;
        }
        values[to + i] = mantissa;
        exponents[to + i] = exponent;
      }
    },
  };
}
