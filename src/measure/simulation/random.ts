import type { ServiceDistribution } from "./simulation-types.js";

/** Draws a number; `uniform` draws lie strictly between 0 and 1. */
export type Draw = () => number;

/** Rounds that part the streams of neighbouring seeds. */
const MIXING_ROUNDS = 20;

/** Source: Doty-Humphrey's small fast counting generator, sfc32, whose counter rules out short cycles. */
export function uniformDraw(seed: number): Draw {
  const state = Int32Array.of(0, seed, seed / 2 ** 32, 1);
  const draw = (): number => {
    const [b, c] = [state[1], state[2]];
    const output = (state[0] + b + state[3]++) | 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + output;
    return ((output >>> 0) + 0.5) / 2 ** 32;
  };
  for (let round = 0; round < MIXING_ROUNDS; round++) draw();
  return draw;
}

export function timeDraw(uniform: Draw, mean: number, distribution: ServiceDistribution, cv = 1): Draw {
  if (distribution === "constant") return () => mean;
  if (distribution === "exponential") return () => -mean * Math.log(uniform());
  // exp(σZ − σ²/2) has mean 1 and cv² = exp(σ²) − 1. Z is a Box–Muller normal.
  const variance = Math.log1p(cv * cv);
  return () => {
    const scaledNormal = Math.sqrt(-2 * variance * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
    return mean * Math.exp(scaledNormal - variance / 2);
  };
}

/** Draws a key by its share, or `otherwise` for what the shares lack of 1. */
export function choiceDraw(uniform: Draw, shares: ReadonlyMap<number, number>, otherwise: number): Draw {
  const keys = [...shares.keys(), otherwise];
  let sum = 0;
  const edges = Float64Array.from(shares.values(), (share) => {
    sum += share;
    return sum;
  });
  return () => {
    const drawn = uniform();
    let [low, high] = [0, edges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (edges[middle] < drawn) low = middle + 1;
      else high = middle;
    }
    return keys[low];
  };
}
