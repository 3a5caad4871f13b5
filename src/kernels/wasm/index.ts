import type { Kernels } from "../interface.js";
import { jsKernels } from "../js/index.js";
import { solveBatch } from "./batch.js";
import { sumOverGrids } from "./cubature.js";
import { extendCurve } from "./curve.js";
import { foldByFft } from "./fft.js";
import { latticeKernels } from "./lattice.js";
import { isAvailable, release } from "./memory.js";
import { foldFactor, foldSingles, queueSums } from "./series.js";
import { foldWideFactor } from "./wide-factor.js";

const wasmKernels: Kernels = {
  backend: "wasm",
  release,
  extendCurve,
  foldByFft,
  foldFactor,
  foldSingles,
  foldWideFactor,
  ...latticeKernels,
  queueSums,
  solveBatch,
  sumOverGrids,
};

/** The WebAssembly kernels, compiled on first use, or the JS ones where they cannot run. */
export function fastestKernels(): Kernels {
  return isAvailable() ? wasmKernels : jsKernels;
}
