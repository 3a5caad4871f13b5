import type { Kernels, SweepKernels } from "../interface.js";
import { jsKernels, jsSweepKernels } from "../js/index.js";
import { solveBatch } from "./batch.js";
import { extendCurve } from "./curve.js";
import { latticeKernels } from "./lattice.js";
import { isAvailable, release } from "./memory.js";
import { seriesKernels } from "./series.js";

const wasmKernels: Kernels = { backend: "wasm", ...seriesKernels, solveBatch, ...latticeKernels, release };

/** The WebAssembly kernels, compiled on first use, or the JS ones where they cannot run. */
export function fastestKernels(): Kernels {
  return isAvailable() ? wasmKernels : jsKernels;
}

export function fastestSweepKernels(): SweepKernels {
  return isAvailable() ? { ...wasmKernels, extendCurve } : jsSweepKernels();
}
