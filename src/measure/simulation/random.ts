import type { ServiceDistribution } from "./simulation-types.js";

/** Draws a number; `uniform` draws lie strictly between 0 and 1. */
export type Draw = () => number;

/** Rounds that part the streams of neighbouring seeds. */
const MIXING_ROUNDS = 20;

/** Source: Doty-Humphrey's small fast counting generator, sfc32, whose counter rules out short cycles. */
export function uniformDraw(seed: number): Draw {
  const state = Int32Array.of(0, seed, seed / 2 ** 32, 1);
  const draw = (): number => {
    const b = state[1];
    const c = state[2];
    const output = (state[0] + b + state[3]++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + output;
    return ((output >>> 0) + 0.5) / 2 ** 32;
  };
  for (let round = 0; round < MIXING_ROUNDS; round++) draw();
  return draw;
}

/** Draws a time of mean 1. */
export function timeDraw(uniform: Draw, distribution: ServiceDistribution, cv = 1): Draw {
  if (distribution === "constant") return () => 1;
  if (distribution === "exponential") return () => -Math.log(uniform());
  // exp(σZ − σ²/2) has mean 1 and cv² = exp(σ²) − 1. Z is a Box–Muller normal.
  const variance = Math.log1p(cv * cv);
  return () => {
    const scaledNormal = Math.sqrt(-2 * variance * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
    return Math.exp(scaledNormal - variance / 2);
  };
}

/** Draws a key by its share. What the shares lack of 1 goes to `otherwise`, or without it to the last key. */
export function choiceDraw(uniform: Draw, shares: Iterable<readonly [number, number]>, otherwise?: number): Draw {
  const possible = [...shares].filter(([, share]) => share > 0);
  const keys = possible.map(([key]) => key);
  if (otherwise !== undefined) keys.push(otherwise);
  if (keys.length === 1) return () => keys[0];
  let sum = 0;
  const edges = Float64Array.from(possible, ([, share]) => {
    sum += share;
    return sum;
  });
  return () => {
    const drawn = uniform();
    let low = 0;
    for (let high = keys.length - 1; low < high; ) {
      const middle = (low + high) >> 1;
      if (edges[middle] < drawn) low = middle + 1;
      else high = middle;
    }
    return keys[low];
  };
}
