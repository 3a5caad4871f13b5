import { assign, assignSum, drifting, powerOfTwo } from "../../numerics/wide.js";
import { ZERO_EXPONENT } from "../../numerics/wide-limits.js";
import { leadingCountOf, type WideNumbers, type WideWeights } from "../series.js";

/** `foldFactor` on wide numbers: `count` entries of the convolution, from entry `skip` on. */
export function foldWideFactor(g: WideNumbers, weights: WideWeights, skip: number, count: number): WideNumbers {
  const leading = leadingCountOf(weights);
  const out = { values: new Float64Array(count), exponents: new Float64Array(count) };
  const entry = drifting(0);
  for (let i = 0; i < count; i++) {
    const n = skip + i;
    const first = Math.max(0, n - g.values.length + 1);
    const end = Math.min(leading, n + 1);
    let top = ZERO_EXPONENT;
    for (let k = first; k < end; k++) top = Math.max(top, weights.exponents[k] + g.exponents[n - k]);
    let sum = 0;
    for (let k = first; k < end; k++) {
      const gap = weights.exponents[k] + g.exponents[n - k] - top;
      sum += weights.values[k] * g.values[n - k] * (gap === 0 ? 1 : powerOfTwo(gap));
    }
    assign(entry, sum, top);
    out.values[i] = entry.mantissa;
    out.exponents[i] = entry.exponent;
  }
  if (weights.ratio > 0) addWideTail(g, weights, skip - leading, out);
  return out;
}

/** `plain` is the running sum of ratio^j·g[n − j]; `sloped` is the one with j in each term. */
function addWideTail(g: WideNumbers, weights: WideWeights, skip: number, out: WideNumbers): void {
  const { values, exponents, ratio, ratioExponent, slope } = weights;
  const last = values.length - 1;
  const plain = drifting(0);
  const sloped = drifting(0);
  const entry = drifting(0);
  for (let n = 0; n < skip + out.values.length; n++) {
    const carried = ratio * plain.mantissa;
    const carriedExponent = ratioExponent + plain.exponent;
    if (slope > 0)
      assignSum(sloped, ratio * sloped.mantissa, ratioExponent + sloped.exponent, carried, carriedExponent);
    if (n < g.values.length) assignSum(plain, carried, carriedExponent, g.values[n], g.exponents[n]);
    else assign(plain, carried, carriedExponent);
    if (n < skip) continue;
    const i = n - skip;
    assignSum(entry, plain.mantissa, plain.exponent, slope * sloped.mantissa, sloped.exponent);
    assignSum(entry, values[last] * entry.mantissa, exponents[last] + entry.exponent, out.values[i], out.exponents[i]);
    out.values[i] = entry.mantissa;
    out.exponents[i] = entry.exponent;
  }
}
