// The calls that `buzen` and `buzen/reference` share: their documented types, and how each is bound to its kernels.
// biome-ignore-all lint/style/useShorthandFunctionType: editors show a call signature's comment at each call.
import type { Kernels } from "./kernels/interface.js";
import type { Model } from "./model/types.js";
import type { Curve, CurveOptions, Distribution, Solution, SolveOptions } from "./solve/types.js";

/** A public call from one that takes the kernels first. Each call is a job: a huge one's memory goes when it ends. */
export function bind<Arguments extends unknown[], Result>(
  kernelsOf: () => Kernels,
  call: (kernels: Kernels, ...given: Arguments) => Result,
): (...given: Arguments) => Result {
  return (...given) => {
    const kernels = kernelsOf();
    try {
      return call(kernels, ...given);
    } finally {
      kernels.release();
    }
  };
}

export interface Solve {
  /**
   * The mean figures of a closed, open or mixed network, exact unless the method is `approximate`.
   * One closed class costs at most O(stations × population); several cost the product of their populations.
   * Buzen's convolution algorithm.
   */
  (model: Model, options?: SolveOptions): Solution;
}

export interface CurveCall {
  /** A closed network of one class at every population from 0 to its own, in O(stations × population). */
  (model: Model, options?: CurveOptions): Curve;
}

export interface DistributionCall {
  /**
   * The state probabilities of an open network, or a closed one of one class, exact down to 1e-100.
   * A closed station's marginal costs O(stations × population), when it is asked for.
   */
  (model: Model): Distribution;
}

export interface NormalizationConstants {
  /**
   * G(0..population) for single servers with these demands, by Buzen's recurrence in O(stations × population).
   * Throws where a value is outside the range of doubles.
   */
  (demands: ArrayLike<number>, population: number): Float64Array;
}

export interface LogNormalizationConstants {
  /** ln G(0..population) for single servers with these demands, at any size, in O(stations × population). */
  (demands: ArrayLike<number>, population: number): Float64Array;
}
