// Throughput and response time at evenly spaced loads, for the chart.
import { fastestKernels } from "../../kernels/wasm/index.js";
import { MAX_POPULATION } from "../../model/limits.js";
import type { Network } from "../../model/network.js";
import { kneeOf } from "../../plan/bounds.js";
import { fullest } from "../../plan/rates.js";
import { isOpen } from "../../plan/scope.js";
import { totalsOf } from "../../plan/totals.js";
import { withArrivalRates, withPopulation } from "../../plan/variants.js";
import { capacityOf, loadAt } from "../../solve/open/load.js";
import { totalLoad } from "./standing.js";

/** One for each column of a chart, two of which fit in 80 characters. */
const POINTS = 25;
/** The curve runs this far past the last load of interest, to show what lies beyond it. */
const MARGIN = 1.2;
/** The curve ends at one of these, times a power of ten. */
const ROUND_FIGURES = [1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10];

export interface LoadCurve {
  /** Populations, or arrival rates. */
  load: number[];
  /** Both are null where arrivals overload a station. */
  throughput: (number | null)[];
  responseTime: (number | null)[];
}

/** It covers the model's own load, the knee and the `capacities`. Null where there is no load to go by. */
export function loadCurveOf(network: Network, capacities: readonly (number | null)[]): LoadCurve | null {
  const open = isOpen(network);
  const own = totalLoad(network);
  const at = (load: number): Network => {
    if (!open) return withPopulation(network, load);
    return withArrivalRates(network, own ? network.classes.map((jobs) => load * (jobs.arrivalRate / own)) : [load]);
  };
  const knee = open ? saturationOf(at(1)) : kneeOf(network);
  const end = roundUp((open ? 1 : MARGIN) * Math.max(own, knee ?? 0, ...capacities.map((load) => load ?? 0)));
  if (!(end > 0 && end < Infinity)) return null;

  const last = open ? end : Math.min(Math.ceil(end), MAX_POPULATION);
  const steps = Array.from({ length: POINTS }, (_, point) => (last * (point + 1)) / POINTS);
  const load = open ? steps : steps.map(Math.ceil);
  const points = load.map((value) => totalsOf(fastestKernels(), at(value)));
  const column = (figure: "throughput" | "responseTime"): (number | null)[] =>
    points.map((point) => (point.responseTime < Infinity ? point[figure] : null));
  return { load, throughput: column("throughput"), responseTime: column("responseTime") };
}

function saturationOf(perArrival: Network): number | null {
  const demands = perArrival.stations.map((_, index) => loadAt(perArrival, index));
  const { index, share } = fullest(perArrival.stations, demands, capacityOf);
  return index < 0 ? null : 1 / share;
}

function roundUp(value: number): number {
  const exponent = Math.floor(Math.log10(value));
  return ROUND_FIGURES.map((figure) => Number(`${figure}e${exponent}`)).find((round) => round >= value) ?? value;
}
