// The log domain: every weight carries its own exponent, so nothing is tilted, dropped or lost to underflow.
import type { Kernels } from "../../kernels/interface.js";
import { assign, type LogNumber, logNumber } from "../../kernels/orders.js";
import type { LogNumbers, LogWeights } from "../../kernels/series.js";
import { speedupAt } from "../../model/station.js";
import { type ClosedNetwork, tailStartOf } from "./closed-network.js";
import { type Domain, foldSpan } from "./domain.js";
import { type Factor, quotient, type Series, withoutEmptyState } from "./weight-series.js";

export function logDomain(kernels: Kernels, network: ClosedNetwork): Domain {
  const { population, singles, delay } = network;
  const fold: Domain["fold"] = (series, factor, first, last) => {
    const [start, skip, count] = foldSpan(series, factor, first, last);
    return { start, ...kernels.foldLogFactor(series as LogNumbers, factor as LogWeights, skip, count) };
  };
  return {
    method: "log",
    singles,
    factors: network.shaped.map((index) => logFactor(network, index)),
    scale: 1,
    logDivisor: 0,
    base: () =>
      singles.reduce<Series>(
        (series, index) => fold(series, logFactor(network, index), 0, population),
        logWeights(delay, (jobs) => jobs, delay > 0 ? population : 0),
      ),
    fold,
    multiply: fold,
    // P(at least k jobs) = D^k·G(N − k)/G(N), and these sum to the queue length.
    singleQueues: (total, jobs) =>
      singles.map((index) => {
        const busy = withoutEmptyState(logFactor(network, index));
        return quotient(fold(total, busy, jobs, jobs), jobs, total, jobs);
      }),
    trusts: () => true,
  };
}

function logFactor(network: ClosedNetwork, index: number): Factor {
  const rateAt = (jobs: number): number => speedupAt(network.stations[index], jobs);
  const tailStart = tailStartOf(network, index);
  const demand = logNumber(network.demands[index]);
  const rate = logNumber(rateAt(tailStart));
  const ratio = logNumber(demand.value / rate.value, demand.order - rate.order);
  return {
    ...logWeights(network.demands[index], rateAt, tailStart),
    station: index,
    end: network.population,
    ratio: ratio.value,
    ratioOrder: ratio.order,
    slope: 0,
  };
}

/** demand^k / (rateAt(1)···rateAt(k)), for k from 0 to `last`. */
function logWeights(demand: number, rateAt: (jobs: number) => number, last: number): Required<Series> {
  const series = { start: 0, values: new Float64Array(last + 1).fill(1, 0, 1), orders: new Float64Array(last + 1) };
  multiplyByWeight(logNumber(1), demand, rateAt, last, series);
  return series;
}

/** Multiplies `weight` by demand^last / (rateAt(1)···rateAt(last)), noting each step on the way in `steps`. */
export function multiplyByWeight(
  weight: LogNumber,
  demand: number,
  rateAt: (jobs: number) => number,
  last: number,
  steps?: LogNumbers,
): void {
  const step = logNumber(demand);
  const rate = logNumber(1);
  for (let jobs = 1; jobs <= last; jobs++) {
    assign(rate, rateAt(jobs), 0);
    assign(weight, (weight.value * step.value) / rate.value, weight.order + step.order - rate.order);
    if (!steps) continue;
    steps.values[jobs] = weight.value;
    steps.orders[jobs] = weight.order;
  }
}
