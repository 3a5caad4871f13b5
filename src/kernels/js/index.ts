import type { Kernels } from "../interface.js";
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
  extendCurve,
  ...latticeKernels,
  release() {
    // The garbage collector frees these kernels' arrays.
  },
};
