// singles.ts for a pair of models with so few stations that they all stay in registers. A tile would wait on memory
// for each station's running value. The steps, and so the bits, are the same.
import { DRIFT_STEPS } from "../src/kernels/shared/series";
import { clearRunning, correctDrift, RECORD_BYTES, recordAt, RUNNING } from "./singles";
import { mulAdd, pairAt } from "./vector";

/** This many records are read. Those past the last station have a utilization of 0. */
export const FEW_STATIONS = 6;

/** `foldTiles` if `folds`, and otherwise `sumTiles`. */
@inline
export function passOverFew(g: usize, length: i32, spared: i32, records: usize, end: usize, folds: bool): void {
  clearRunning(records, recordAt(records, FEW_STATIONS));
  for (let at = g, left = length; left > spared; ) {
    correctDrift(records, end, left);
    const steps = min(((left - 1) & (DRIFT_STEPS - 1)) + 1, left - spared);
    left -= steps;
    const x0 = v128.load(records), x1 = v128.load(records, RECORD_BYTES), x2 = v128.load(records, 2 * RECORD_BYTES);
    const x3 = v128.load(records, 3 * RECORD_BYTES), x4 = v128.load(records, 4 * RECORD_BYTES), x5 = v128.load(records, 5 * RECORD_BYTES);
    const running = records + RUNNING;
    let r0 = v128.load(running), r1 = v128.load(running, RECORD_BYTES), r2 = v128.load(running, 2 * RECORD_BYTES);
    let r3 = v128.load(running, 3 * RECORD_BYTES), r4 = v128.load(running, 4 * RECORD_BYTES), r5 = v128.load(running, 5 * RECORD_BYTES);
    for (const stop = pairAt(at, steps); at < stop; at += 16) {
      const entry = v128.load(at);
      r0 = mulAdd(x0, r0, entry);
      r1 = mulAdd(x1, r1, folds ? r0 : entry);
      r2 = mulAdd(x2, r2, folds ? r1 : entry);
      r3 = mulAdd(x3, r3, folds ? r2 : entry);
      r4 = mulAdd(x4, r4, folds ? r3 : entry);
      r5 = mulAdd(x5, r5, folds ? r4 : entry);
      if (folds) v128.store(at, r5);
    }
    v128.store(running, r0);
    v128.store(running, r1, RECORD_BYTES);
    v128.store(running, r2, 2 * RECORD_BYTES);
    v128.store(running, r3, 3 * RECORD_BYTES);
    v128.store(running, r4, 4 * RECORD_BYTES);
    v128.store(running, r5, 5 * RECORD_BYTES);
  }
}
