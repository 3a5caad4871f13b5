// How a grid's points share work. The fixed stations, with any varied pools and delays, are a base that is solved once
// for all populations. Varied single servers are added to it one after another, so each prefix is shared too.

import { demandOf } from "../model/service.js";
import { hasTable, peakSpeedup } from "../model/station.js";
import { closedNetworkOf, hasFallingRate } from "../solve/closed/closed-network.js";
import { type CheckedSweep, quickestRowOf } from "./check-sweep.js";
import { loadOf, mostOf, stationSettingsOf } from "./columns.js";
import type { Parameter } from "./parameters.js";
import { copyOf, type Service, type Setting, setRow } from "./settings.js";

/** A varied single server and the axes that vary it. */
export interface Link {
  service: Service;
  axes: Parameter[];
}

export interface Sharing {
  baseAxes: Parameter[];
  /** The one with the most values is last, as it is the cheapest to vary. */
  chain: Link[];
  population: Setting;
  /** Its distinct values, ascending. */
  populations: Float64Array;
  longestStretch: number;
}

/** A mean carried through more steps than this could gather rounding to near the tolerance. */
const MOST_SHARED_POPULATION = 1_000_000;
const LONGEST_STRETCH = 32;
/** Powers of ten that a stretch may grow by, leaving room for a saturated server's b and the means that it carries. */
const STRETCH_GROWTH = 180;

/** Undefined where the sweep is not a grid over one closed class. */
export function sharingOf(sweep: CheckedSweep): Sharing | undefined {
  const { network, parameters, settings, kind, outputs } = sweep;
  if (kind !== "grid" || network.classes.length > 1 || network.classes[0].open) return undefined;
  const population = loadOf(sweep, "population");
  const most = mostOf(population);
  if (most === 0 || most > MOST_SHARED_POPULATION) return undefined;

  const quickest = copyOf(network);
  setRow(quickest, settings, quickestRowOf(sweep));
  const stations = stationSettingsOf(sweep);
  // Adding a server to a curve gives no logG, and counts on a saturated server staying so.
  const mayChain = !outputs.some(({ field }) => field === "logG") && !hasFallingRate(closedNetworkOf(network));
  const chain = settings.services
    .filter(
      ({ stationIndex }) =>
        mayChain && stations[stationIndex].servers === 1 && !hasTable(network.stations[stationIndex]),
    )
    .map((service) => ({
      service,
      axes: parameters.filter(({ stationIndex }) => stationIndex === service.stationIndex),
    }))
    .sort((a, b) => sizeOf(a.axes) - sizeOf(b.axes));

  // The base's throughput is at most the population over its least time per cycle, and must not be unbounded.
  const { thinkTime, demands } = quickest.classes[0];
  const isChained = (index: number): boolean => chain.some(({ service }) => service.stationIndex === index);
  const stretchOf = (): number => {
    const cycle = quickest.stations.reduce(
      (sum, station, index) =>
        sum + (isChained(index) ? 0 : demands[index] / (hasTable(station) ? peakSpeedup(station) : 1)),
      thinkTime,
    );
    const load = (most * chain.reduce((largest, { service }) => Math.max(largest, mostDemandOf(service)), 0)) / cycle;
    return Math.min(LONGEST_STRETCH, Math.floor(STRETCH_GROWTH / Math.log10(2 + load)));
  };
  while (chain.length && !(stretchOf() >= 1)) chain.shift();

  return {
    baseAxes: parameters.filter((axis) => axis !== population && !isChained(axis.stationIndex ?? -1)),
    chain,
    population,
    populations: typeof population === "number" ? Float64Array.of(population) : distinct(population.values),
    longestStretch: stretchOf(),
  };
}

export function sizeOf(axes: readonly Parameter[]): number {
  return axes.reduce((size, { values }) => size * values.length, 1);
}

function mostDemandOf({ field, figure, visits }: Service): number {
  const slowest = field === "serviceRate" && typeof figure !== "number" ? figure.least : mostOf(figure);
  return demandOf(field, slowest, mostOf(visits));
}

function distinct(values: Float64Array): Float64Array {
  return values.toSorted().filter((value, index, sorted) => index === 0 || value !== sorted[index - 1]);
}
