// The kernels that work on one model's series of weights, G(0), G(1), …

/** A station's weights with 0, 1, … jobs. With a `ratio`, the last value v goes on as v·(1 + slope·j)·ratio^j. */
export interface Weights {
  values: Float64Array;
  ratio: number;
  slope: number;
}

/** Numbers in the log domain: each is values[i]·2^(256·orders[i]). See orders.ts. */
export interface LogNumbers {
  values: Float64Array;
  orders: Float64Array;
}

export interface LogWeights extends Weights, LogNumbers {
  ratioOrder: number;
}

export interface SeriesKernels {
  /** Folds single-server stations into g: g[n] += demand·g[n − 1], for each demand. */
  foldSingles(g: Float64Array, demands: ArrayLike<number>): void;
  /** For each demand x, the sum of x^k·g[last − k] over k ≥ 0. */
  queueSums(g: Float64Array, demands: ArrayLike<number>): Float64Array;
  /** Fills `out` with the convolution of g with a station's weights, from entry `skip` on. */
  foldFactor(g: Float64Array, weights: Weights, skip: number, out: Float64Array): void;
  foldLogFactor(g: LogNumbers, weights: LogWeights, skip: number, count: number): LogNumbers;
  /**
   * The same entries of the cyclic convolution of a with b, by an FFT whose `size` is a power of two.
   * b is multiplied by `balance` on the way, as the error is least when a and b are of one magnitude.
   */
  foldByFft(a: Float64Array, b: Float64Array, balance: number, size: number, skip: number, out: Float64Array): void;
}

/** How many of the values come before the geometric tail. */
export function headLengthOf({ values, ratio }: Weights): number {
  return ratio > 0 ? values.length - 1 : values.length;
}
