// What the kernels take that work on one model's series of weights, G(0), G(1), …

/** A station's weights with 0, 1, … jobs. With a `ratio`, the last value v goes on as v·(1 + slope·j)·ratio^j. */
export interface Weights {
  values: Float64Array;
  ratio: number;
  slope: number;
}

/** Wide numbers in columns: each is values[i]·2^exponents[i]. */
export interface WideNumbers {
  values: Float64Array;
  exponents: Float64Array;
}

export interface WideWeights extends Weights, WideNumbers {
  ratioExponent: number;
}

/** How many of the values come before the geometric tail. */
export function leadingCountOf({ values, ratio }: Weights): number {
  return ratio > 0 ? values.length - 1 : values.length;
}
