import { NEGLIGIBLE_POWER } from "../shared/batch.js";

/** How many times a population is halved before it is 0. */
function levelsOf(population: number): number {
  return 32 - Math.clz32(population);
}

const longestOf = (stations: number): number => 2 * stations + 6;

/** The room for the polynomials of the forward steps, each followed by a 0 and its degree. */
export function tapeLengthOf(stations: number, population: number): number {
  return (levelsOf(population) * (stations + 1) + 2) * longestOf(stations);
}

/**
 * Single servers in O(M² log N), by Graeffe's root squaring as Bostan and Mori (2021) use it.
 * As 1/(1 − xz) = (1 + xz)/(1 − x²z²), the coefficient of z^N in P(z)/Π(1 − xz) is that
 * of z^(N/2) in P'(z)/Π(1 − x²z), where P' holds the terms of P(z)·Π(1 + xz) with N's parity. The same steps, run
 * backward, leave each x·∂G/∂x in `sums`. Returns G(N) and G(N − 1).
 */
export function solveByHalving(
  demands: Float64Array,
  scale: number,
  population: number,
  sums: Float64Array,
  tape: Float64Array,
): [number, number] {
  const stations = demands.length;
  const levels = levelsOf(population);
  const powers = powersOf(demands, scale, levels);

  // P starts as 1 + 0z: the derivative by that 0 is G(N − 1). The adjoint lies before the tape's first polynomial.
  let at = longestOf(stations);
  let degree = 1;
  tape[at] = 1;
  tape[at + 1] = 0;
  const seal = (): number => {
    tape[at + degree + 1] = 0;
    tape[at + degree + 2] = degree;
    at += degree + 3;
    return at - degree - 3;
  };
  for (let level = 0; level < levels; level++) {
    const jobs = population >> level;
    for (let m = 0; m < stations; m++) {
      const power = powers[level * stations + m];
      if (power === 0) continue;
      const from = seal();
      degree = Math.min(degree + 1, jobs);
      multiply(tape, from, at, degree, power);
    }
    const from = seal() + (jobs & 1);
    degree = (degree - (jobs & 1)) >> 1;
    for (let j = 0; j <= degree; j++) tape[at + j] = tape[from + 2 * j];
  }
  const total = tape[at];

  const unseal = (): void => {
    degree = tape[at - 1] | 0;
    at -= degree + 3;
  };
  sums.fill(0);
  tape[0] = 1;
  for (let level = levels - 1; level >= 0; level--) {
    const parity = (population >> level) & 1;
    unseal();
    for (let j = degree + 1; j >= 0; j--) tape[j] = j <= degree && (j & 1) === parity ? tape[j >> 1] : 0;
    for (let m = stations - 1; m >= 0; m--) {
      const power = powers[level * stations + m];
      if (power === 0) continue;
      unseal();
      sums[m] += (1 << level) * power * differentiate(tape, at, degree, power);
    }
  }
  return [total, tape[1]];
}

/** Row l holds each demand/scale to the power 2^l. Near 1 a square doubles the error of x, but not that of 1 − x. */
function powersOf(demands: Float64Array, scale: number, levels: number): number[] {
  const powers = new Array<number>(levels * demands.length);
  for (let m = 0; m < demands.length; m++) {
    let power = demands[m] / scale;
    let idle = (scale - demands[m]) / scale;
    for (let level = 0; level < levels; level++) {
      powers[level * demands.length + m] = level && power < NEGLIGIBLE_POWER ? 0 : power;
      idle *= 2 - idle;
      power = idle < 0.5 ? 1 - idle : power * power;
    }
  }
  return powers;
}

function multiply(tape: Float64Array, from: number, to: number, degree: number, power: number): void {
  for (let j = 0, carried = 0; j <= degree; j++) {
    const value = tape[from + j];
    tape[to + j] = value + carried;
    carried = power * value;
  }
}

/** Takes the adjoint back through 1 + power·z, and returns the derivative by `power`. */
function differentiate(tape: Float64Array, polynomial: number, degree: number, power: number): number {
  let derivative = 0;
  for (let j = 0; j <= degree; j++) {
    derivative += tape[polynomial + j] * tape[j + 1];
    tape[j] += power * tape[j + 1];
  }
  tape[degree + 1] = 0;
  return derivative;
}
