import type { Kernels, SweepKernels } from "../interface.js";
import { solveBatch } from "./batch.js";
import { extendCurve } from "./curve.js";
import { foldByFft } from "./fft.js";
import { latticeKernels } from "./lattice.js";
import { foldLogFactor } from "./log.js";
import { foldFactor, foldSingles, queueSums } from "./series.js";

export const jsKernels: Kernels = {
  backend: "js",
  foldSingles,
  queueSums,
  foldFactor,
  foldLogFactor,
  foldByFft,
  solveBatch,
  ...latticeKernels,
  release() {
    // The garbage collector frees these kernels' arrays.
  },
};

export function jsSweepKernels(): SweepKernels {
  return { ...jsKernels, extendCurve };
}
