import { MARGIN } from "../shared/series.js";
import { twiddlesFor } from "../twiddles.js";
import { copyIn, copyOut } from "./copy.js";
import { allocate, begin, heap } from "./memory.js";

export function foldByFft(
  a: Float64Array,
  b: Float64Array,
  balance: number,
  size: number,
  skip: number,
  out: Float64Array,
): void {
  const wasm = begin();
  const { cosines, sines } = twiddlesFor(size);
  // The margin keeps the two parts from sharing cache sets.
  const real = allocate(2 * size + MARGIN) / 8;
  const imaginary = real + size + MARGIN;
  const angles = [copyIn(cosines), copyIn(sines)] as const;
  const memory = heap().fill(0, real, imaginary + size);
  memory.set(a, real);
  memory.set(b, imaginary);
  wasm.scaleDoubles(imaginary * 8, b.length, balance);
  wasm.squareByFft(real * 8, imaginary * 8, size, ...angles);
  const first = skip - (skip % 2);
  wasm.scaleDoubles((imaginary + first) * 8, skip - first + out.length, 1 / (2 * size * balance));
  copyOut((imaginary + skip) * 8, out);
}
