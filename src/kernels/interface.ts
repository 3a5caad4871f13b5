import type { BatchKernels } from "./batch.js";
import type { CurveKernels } from "./curve.js";
import type { LatticeKernels } from "./lattice.js";
import type { SeriesKernels } from "./series.js";

/** The inner loops, over plain arrays. One solver runs on either implementation. */
export interface Kernels extends SeriesKernels, BatchKernels, LatticeKernels {
  readonly backend: "wasm" | "js";
  /** Ends a job: gives back the memory of a huge one. */
  release(): void;
}

/** Sweeps need one kernel more. It stays apart so that a page that only solves does not carry it. */
export interface SweepKernels extends Kernels, CurveKernels {}
