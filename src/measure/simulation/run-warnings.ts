// Tells when a run's figures or intervals cannot be trusted.
import { isDelay } from "../../model/station.js";
import { showCount, showNames } from "../../model/wording.js";
import { sum } from "../../numerics/sum.js";
import type { Batch, SumName } from "./batch-tally.js";
import { BATCHES, lagCorrelation, ROUNDING } from "./intervals.js";
import type { Service } from "./run-settings.js";
import { type Run, sumsOf } from "./simulated-figures.js";

/** Twenty batches are too few to show their own correlation, so each is run in this many slices. */
export const SLICES = 5;
/**
 * Neighbouring slices have this correlation when a batch lasts some eight times the network's correlation time.
 * That of a hundred independent slices stays within 0.3.
 */
const MOST_CORRELATION = 0.4;
/** With fewer visits or rejections in a batch, its means are far from normal. */
const LEAST_EVENTS = 5 * BATCHES;
/** Of this many response times, only ten lie beyond the p99. */
const LEAST_SERVED = 1000;
/** A service time below this share of the clock's reading keeps only two of its digits. */
const FINEST_SERVICE = 1e-14;

/** A slice's mean response time, and the mean length of each station's queue and each region's line. */
export function meansOf({ time, tally }: Batch, stations: number): Float64Array {
  const lengths = new Float64Array(stations);
  tally.jobTime.forEach((jobTime, at) => {
    lengths[at % stations] += jobTime / time;
  });
  const responseTime = sum([...tally.responseTime]) / Math.max(sum([...tally.served]), 1);
  return Float64Array.from([responseTime, ...lengths, ...tally.waitTime.map((waitTime) => waitTime / time)]);
}

/** `sliceMeans` has a row for each slice, and `end` is the clock's last reading. */
export function warningsOf(
  run: Run,
  services: readonly Service[],
  sliceMeans: readonly Float64Array[],
  end: number,
): string[] {
  const { network, requests, batches } = run;
  const { stations, classes } = network;
  /** The positions of the requests that some job makes. */
  const made = [...requests.keys()].filter((at) => {
    const { population, arrivalRate } = classes[requests[at].classIndex];
    return requests[at].request.share > 0 && population + arrivalRate > 0;
  });
  const total = (name: SumName, positions: readonly number[]): number => sum(sumsOf(batches, name, positions));
  const [belowResolution, rare, uneven]: string[][] = [[], [], []];
  stations.forEach((station, index) => {
    const visitors = made.map((at) => requests[at].request).filter(({ demands }) => demands[index] > 0);
    if (!visitors.length) return;
    const visits = total(
      "visits",
      made.map((at) => at * stations.length + index),
    );
    if (visitors.some(({ demands, visits }) => demands[index] / visits[index] < FINEST_SERVICE * end))
      belowResolution.push(station.name);
    if (visits < LEAST_EVENTS) rare.push(station.name);
    else if (visits < LEAST_EVENTS * drawsPerLongService(services[index], isDelay(station))) uneven.push(station.name);
  });
  const seldom = new Set(
    made.filter((at) => total("served", [at]) < LEAST_SERVED).map((at) => requests[at].request.name),
  );
  const rejected = total("rejected", made);
  const shortfalls = [
    drifts(sliceMeans) && "The run is short for this load, so the intervals may be too narrow.",
    uneven.length &&
      `The run is short for service as uneven as at ${showNames(uneven)}, so the intervals may be too narrow.`,
    rare.length && `The intervals at ${showNames(rare)} rest on fewer than ${showCount(LEAST_EVENTS)} visits.`,
    seldom.size &&
      `The percentiles${seldom.has("") ? "" : ` of ${showNames([...seldom])}`} rest on fewer than ${showCount(LEAST_SERVED)} served requests.`,
    rejected &&
      rejected < LEAST_EVENTS &&
      `The share turned away rests on fewer than ${showCount(LEAST_EVENTS)} requests.`,
  ];
  const warnings = shortfalls.filter(Boolean).map((shortfall) => `${shortfall} Ask for more completions.`);
  if (!belowResolution.length) return warnings;
  const fault = `The service at ${showNames(belowResolution)} is too short for the clock of so long a run, so its figures are wrong.`;
  return [`${fault} Ask for fewer completions.`, ...warnings];
}

/**
 * A lognormal time's mean rests on one draw in 1 + cv². A wait in order of arrival follows the mean of its square,
 * which rests on one in (1 + cv²)⁴.
 */
function drawsPerLongService({ distribution, cv, discipline }: Service, neverWaits: boolean): number {
  if (distribution !== "lognormal") return 1;
  return (1 + cv * cv) ** (discipline === "ps" || neverWaits ? 1 : 4);
}

/** Whether any of the means is too closely correlated from one slice to the next. */
function drifts(sliceMeans: readonly Float64Array[]): boolean {
  return sliceMeans[0].some((_, index) => {
    const mean = sum(sliceMeans.map((slice) => slice[index])) / sliceMeans.length;
    const gaps = sliceMeans.map((slice) => slice[index] / mean - 1);
    return sum(gaps.map((gap) => gap * gap)) > ROUNDING && lagCorrelation(gaps) > MOST_CORRELATION;
  });
}
