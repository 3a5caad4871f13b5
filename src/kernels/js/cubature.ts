// The sum over a grid of complex points that the integral of several classes spends its time in.
// A point has one offset δ[d] for each axis d, and its weight is the product of theirs.

/**
 * A function of w = 1 + Σ couplings[d]·δ[d]. With pole(w) = 1 − steepness·(w − 1), it multiplies a point's weight by
 * (w^lowest · values(w) / pole(w))^power, and its reading there is readings(w) / (values(w)·pole(w)).
 */
export interface GridFactor {
  couplings: readonly number[];
  /** Two polynomials of one length, from the constant term up. */
  values: readonly number[];
  readings: readonly number[];
  lowest: number;
  steepness: number;
  /** 0 for a factor that is only read. */
  power: number;
}

/** Every combination of one node from each axis. */
export interface Grid {
  /** By axis: the position of its rule. */
  rules: readonly number[];
  /** Multiplies its weights. */
  coefficient: number;
}

export interface Cubature {
  /**
   * Four numbers for each node: the real and imaginary parts of its offset, then of its weight. Nodes are real or in
   * conjugate pairs, so half of the points give the sum.
   */
  rules: readonly (readonly number[])[];
  grids: readonly Grid[];
  factors: readonly GridFactor[];
  /** Points are skipped where the product of the first axes' weights is no larger than this. */
  negligible: number;
}

/**
 * The weighted sums of a·b, where a is each factor's reading and then 1, and b is each axis's offset and then 1.
 * b counts fastest. One more entry holds the sum of the weights' sizes, which shows how much has cancelled.
 * The result is valid until the next kernel call.
 */
export function sumOverGrids({ rules, grids, factors, negligible }: Cubature): Float64Array {
  const axes = grids[0].rules.length;
  const sums = new Float64Array((factors.length + 1) * (axes + 1) + 1);
  const offsets = new Float64Array(2 * axes + 2);
  const readings = new Float64Array(2 * factors.length + 2);
  const weight = new Float64Array(2);
  offsets[2 * axes] = readings[2 * factors.length] = 1;

  const addPoint = (): void => {
    for (let f = 0; f < factors.length; f++) applyFactor(factors[f], offsets, weight, readings, 2 * f);
    let at = 0;
    for (let f = 0; f < readings.length; f += 2) {
      const re = weight[0] * readings[f] - weight[1] * readings[f + 1];
      const im = weight[0] * readings[f + 1] + weight[1] * readings[f];
      for (let d = 0; d < offsets.length; d += 2) sums[at++] += re * offsets[d] - im * offsets[d + 1];
    }
    sums[at] += Math.abs(weight[0]) + Math.abs(weight[1]);
  };

  /** Of two conjugate points, the one whose first complex offset lies above the real line counts for both. */
  const walk = (chosen: readonly number[], axis: number, re: number, im: number, isReal: boolean): void => {
    if (axis === axes) {
      weight[0] = re;
      weight[1] = im;
      addPoint();
      return;
    }
    const rule = rules[chosen[axis]];
    for (let at = 0; at < rule.length; at += 4) {
      const count = isReal ? 1 + Math.sign(rule[at + 1]) : 1;
      const nextRe = count * (re * rule[at + 2] - im * rule[at + 3]);
      const nextIm = count * (re * rule[at + 3] + im * rule[at + 2]);
      if (Math.abs(nextRe) + Math.abs(nextIm) <= negligible) continue;
      offsets[2 * axis] = rule[at];
      offsets[2 * axis + 1] = rule[at + 1];
      walk(chosen, axis + 1, nextRe, nextIm, isReal && count === 1);
    }
  };

  for (const grid of grids) walk(grid.rules, 0, grid.coefficient, 0, true);
  return sums;
}

/** Multiplies the weight by the factor, and writes the factor's reading. */
function applyFactor(factor: GridFactor, offsets: Float64Array, weight: Float64Array, into: Float64Array, at: number) {
  const { couplings, values, readings, steepness } = factor;
  let shift = 0;
  let im = 0;
  for (let d = 0; d < couplings.length; d++) {
    shift += couplings[d] * offsets[2 * d];
    im += couplings[d] * offsets[2 * d + 1];
  }
  const re = 1 + shift;
  let valueRe = 0;
  let valueIm = 0;
  let readRe = 0;
  let readIm = 0;
  for (let k = values.length - 1; k >= 0; k--) {
    const value = valueRe * re - valueIm * im + values[k];
    valueIm = valueRe * im + valueIm * re;
    valueRe = value;
    const read = readRe * re - readIm * im + readings[k];
    readIm = readRe * im + readIm * re;
    readRe = read;
  }
  const poleRe = 1 - steepness * shift;
  const poleIm = -steepness * im;
  const overRe = valueRe * poleRe - valueIm * poleIm;
  const overIm = valueRe * poleIm + valueIm * poleRe;
  const overScale = 1 / (overRe * overRe + overIm * overIm);
  into[at] = (readRe * overRe + readIm * overIm) * overScale;
  into[at + 1] = (readIm * overRe - readRe * overIm) * overScale;

  const poleScale = 1 / (poleRe * poleRe + poleIm * poleIm);
  const baseRe = (valueRe * poleRe + valueIm * poleIm) * poleScale;
  const baseIm = (valueIm * poleRe - valueRe * poleIm) * poleScale;
  multiplyByPower(weight, baseRe, baseIm, factor.power);
  multiplyByPower(weight, re, im, factor.lowest * factor.power);
}

function multiplyByPower(product: Float64Array, re: number, im: number, power: number): void {
  for (let rest = power; rest > 0; rest = Math.floor(rest / 2)) {
    if (rest % 2) {
      const next = product[0] * re - product[1] * im;
      product[1] = product[0] * im + product[1] * re;
      product[0] = next;
    }
    const square = (re - im) * (re + im);
    im *= 2 * re;
    re = square;
  }
}
