import { ZERO_EXPONENT } from "../../numerics/wide-limits.js";
import { leadingCountOf, type WideNumbers, type WideWeights } from "../series.js";
import { MARGIN } from "../shared/series.js";
import { copyOut, copyPadded } from "./copy.js";
import { allocate, begin } from "./memory.js";

export function foldWideFactor(g: WideNumbers, weights: WideWeights, skip: number, count: number): WideNumbers {
  const wasm = begin();
  const { values, exponents, ratio, ratioExponent, slope } = weights;
  const leading = leadingCountOf(weights);
  const source = [...copyWide(g), g.values.length] as const;
  const out = allocate(count + MARGIN);
  const outGap = allocate(count + MARGIN) - out;
  wasm.convolveWide(...source, ...copyWide(weights), leading, skip, out, outGap, count);
  if (ratio > 0) {
    const tail = [values[leading], exponents[leading], ratio, ratioExponent, slope] as const;
    wasm.addWideTail(...source, ...tail, skip - leading, out, outGap, count);
  }
  return { values: copyOut(out, new Float64Array(count)), exponents: copyOut(out + outGap, new Float64Array(count)) };
}

/** The address of the values, and the distance from there to the exponents. */
function copyWide({ values, exponents }: WideNumbers): [number, number] {
  const address = copyPadded(values);
  return [address, copyPadded(exponents, ZERO_EXPONENT) - address];
}
