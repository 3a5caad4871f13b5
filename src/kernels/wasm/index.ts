import type { Kernels } from "../interface.js";
import { jsKernels } from "../js/index.js";
import { solveBatch } from "./batch.js";
import { extendCurve } from "./curve.js";
import { latticeKernels } from "./lattice.js";
import { isAvailable, release } from "./memory.js";
import { seriesKernels } from "./series.js";

const wasmKernels: Kernels = { backend: "wasm", ...seriesKernels, solveBatch, extendCurve, ...latticeKernels, release };

/** The WebAssembly kernels, compiled on first use, or the JS ones where they cannot run. */
export function fastestKernels(): Kernels {
  return isAvailable() ? wasmKernels : jsKernels;
}
