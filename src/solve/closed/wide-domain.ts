// The wide domain: every weight carries its own exponent, so nothing is tilted, dropped or lost to underflow.

import type { Kernels } from "../../kernels/interface.js";
import type { WideNumbers, WideWeights } from "../../kernels/series.js";
import { speedupAt } from "../../model/station.js";
import { assign, drifting, type Wide } from "../../numerics/wide.js";
import { type ClosedNetwork, tailStartOf } from "./closed-network.js";
import { type Domain, foldSpan } from "./domain.js";
import { type Factor, quotient, type Series, withoutEmptyState } from "./weight-series.js";

export function wideDomain(kernels: Kernels, network: ClosedNetwork): Domain {
  const { population, singles, delay } = network;
  const fold: Domain["fold"] = (series, factor, first, last) => {
    const [start, skip, count] = foldSpan(series, factor, first, last);
    return { start, ...kernels.foldWideFactor(series as WideNumbers, factor as WideWeights, skip, count) };
  };
  return {
    method: "log",
    singles,
    factors: network.loadDependent.map((index) => wideFactor(network, index)),
    scale: 1,
    logDivisor: 0,
    base: () =>
      singles.reduce<Series>(
        (series, index) => fold(series, wideFactor(network, index), 0, population),
        wideWeights(delay, (jobs) => jobs, delay > 0 ? population : 0),
      ),
    fold,
    multiply: fold,
    // P(at least k jobs) = D^k·G(N − k)/G(N), and these sum to the queue length.
    singleQueues: (total, jobs) =>
      singles.map((index) => {
        const busy = withoutEmptyState(wideFactor(network, index));
        return quotient(fold(total, busy, jobs, jobs), jobs, total, jobs);
      }),
    trusts: () => true,
  };
}

function wideFactor(network: ClosedNetwork, index: number): Factor {
  const rateAt = (jobs: number): number => speedupAt(network.stations[index], jobs);
  const tailStart = tailStartOf(network, index);
  const demand = drifting(network.demands[index]);
  const rate = drifting(rateAt(tailStart));
  const ratio = drifting(demand.mantissa / rate.mantissa, demand.exponent - rate.exponent);
  return {
    ...wideWeights(network.demands[index], rateAt, tailStart),
    station: index,
    end: network.population,
    ratio: ratio.mantissa,
    ratioExponent: ratio.exponent,
    slope: 0,
  };
}

/** demand^k / (rateAt(1)···rateAt(k)), for k from 0 to `last`. */
function wideWeights(demand: number, rateAt: (jobs: number) => number, last: number): Required<Series> {
  const series = { start: 0, values: new Float64Array(last + 1).fill(1, 0, 1), exponents: new Float64Array(last + 1) };
  multiplyByWeight(drifting(1), demand, rateAt, last, series);
  return series;
}

/** Multiplies `weight` by demand^last / (rateAt(1)···rateAt(last)), noting each step on the way in `steps`. */
export function multiplyByWeight(
  weight: Wide,
  demand: number,
  rateAt: (jobs: number) => number,
  last: number,
  steps?: WideNumbers,
): void {
  const step = drifting(demand);
  const rate = drifting(1);
  for (let jobs = 1; jobs <= last; jobs++) {
    assign(rate, rateAt(jobs), 0);
    assign(weight, (weight.mantissa * step.mantissa) / rate.mantissa, weight.exponent + step.exponent - rate.exponent);
    if (!steps) continue;
    steps.values[jobs] = weight.mantissa;
    steps.exponents[jobs] = weight.exponent;
  }
}
