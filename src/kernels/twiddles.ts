import { keep, recall } from "./workspace.js";

export interface Twiddles {
  cosines: Float64Array;
  sines: Float64Array;
}

/** The angles πj/half at index half + j, for each power of two `half` below `size`. Each is computed directly. */
export function twiddlesFor(size: number): Twiddles {
  // Making a table costs more than an FFT that uses it.
  const kept = recall<Twiddles>("twiddles");
  if (kept && kept.sines.length >= size) {
    return { cosines: kept.cosines.subarray(0, size), sines: kept.sines.subarray(0, size) };
  }
  const cosines = new Float64Array(size);
  const sines = new Float64Array(size);
  for (let half = 1; half < size; half *= 2) {
    for (let j = 0; j < half; j++) {
      cosines[half + j] = Math.cos((Math.PI * j) / half);
      sines[half + j] = Math.sin((Math.PI * j) / half);
    }
  }
  return keep("twiddles", { cosines, sines }, 2 * size);
}
