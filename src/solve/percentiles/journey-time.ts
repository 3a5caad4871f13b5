// The transform of one request's response time: a mixture over its itineraries of sums over their stations.
import { visitorsOf } from "../mixed/shared-station.js";
import { type Encounter, encounterOf, type Queue, type Solved, withoutArrival } from "./arrival.js";
import { closedPathTime } from "./closed-path.js";
import { hasExactForm, queuesOn } from "./exactness.js";
import type { Itinerary } from "./itineraries.js";
import { type Journey, meanOver } from "./journey.js";
import { correlationOf, correlationWithin, type Mode, modesAt } from "./persistence.js";
import { type QueueMoments, squaredLength } from "./queue-covariance.js";
import { stationTime } from "./station-time.js";
import { mixtureOf, ONE, stretched, sumOf, type Transform } from "./transform.js";

export interface JourneyTime {
  time: Transform;
  mean: number;
  /** The share of the requests that take no time at all. */
  instant: number;
  isExact: boolean;
}

export function journeyTime(solved: Solved, journeys: readonly Journey[], journey: Journey): JourneyTime {
  const { itineraries, encounters, visitTimes, request } = journey;
  const modes = encounters.map((met, index) => (met?.queue ? modesAt(journeys, journey, index) : []));
  const parts = itineraries.map((itinerary) => {
    const exact = hasExactForm(solved, journeys, journey, itinerary)
      ? exactTime(solved, modes, journey, itinerary)
      : undefined;
    if (exact) return { share: itinerary.share, time: exact, isExact: true };
    const spread = solved.moments ? spreadOf(solved.moments, modes, journey, itinerary) : 1;
    const times = itinerary.order.map((index) => timeAt(modes[index], journey, itinerary, index, spread, false));
    return { share: itinerary.share, time: stretched(sumOf(times), itinerary.factor), isExact: false };
  });
  return {
    time: mixtureOf(parts),
    mean: visitTimes.reduce((sum, time, index) => sum + time * request.visits[index], 0),
    instant: meanOver(itineraries, ({ visits }) =>
      visits.reduce((none, count, index) => (encounters[index] ? none * Math.max(0, 1 - count) : none), 1),
    ),
    isExact: solved.means.method !== "approximate" && parts.every(({ isExact }) => isExact),
  };
}

/** Undefined where the queues that the job finds are not known exactly after all. */
function exactTime(
  solved: Solved,
  modes: readonly Mode[][],
  estimated: Journey,
  itinerary: Itinerary,
): Transform | undefined {
  const { classIndex, serviceTimes } = estimated;
  const onPath = queuesOn(estimated, itinerary);
  const encounters = estimated.encounters.map((met, index) =>
    onPath.includes(index) && !met?.queue?.isExact ? encounterOf(solved, classIndex, index, true) : met,
  );
  const journey = { ...estimated, encounters };
  const path = queuesOn(journey, itinerary);
  if (!path.every((index) => encounters[index]?.queue?.isExact)) return undefined;
  const timesAt = (stops: number[]): Transform[] =>
    stops.map((index) => timeAt(modes[index], journey, itinerary, index, 1, true));
  const seen = withoutArrival(solved.network, classIndex);
  // Queues that hold no users are independent.
  if (path.length < 2 || !path.some((index) => visitorsOf(seen, index))) return sumOf(timesAt(itinerary.order));
  if (path.some((index) => itinerary.visits[index] < 1)) return undefined;
  const stations = path.map((index) => {
    const { station, queue } = encounters[index] as Encounter;
    return { index, servers: station.servers, serviceTime: serviceTimes[index], found: (queue as Queue).found };
  });
  const time = closedPathTime(solved, seen, stations);
  return time && sumOf([time, ...timesAt(itinerary.order.filter((index) => !path.includes(index)))]);
}

function timeAt(
  modes: readonly Mode[],
  journey: Journey,
  itinerary: Itinerary,
  index: number,
  spread: number,
  isExact: boolean,
): Transform {
  const encounter = journey.encounters[index];
  if (!encounter) return () => ONE;
  const within = correlationWithin(modes, journey.visitTimes[index]);
  const timeOf = (visits: number): Transform => {
    if (visits === 0) return () => ONE;
    const between = correlationOf(modes, journey, itinerary, index, visits) / encounter.station.replicas;
    return stationTime(encounter, { visits, between, within, spread, isExact });
  };
  const [fewer, share] = [Math.floor(itinerary.visits[index]), itinerary.visits[index] % 1];
  const time = share
    ? mixtureOf([
        { share: 1 - share, time: timeOf(fewer) },
        { share, time: timeOf(fewer + 1) },
      ])
    : timeOf(fewer);
  return stretched(time, journey.serviceTimes[index]);
}

/**
 * In a closed network a job that is at one queue is missing from another, so the waits vary less together than if they
 * were independent. This is the factor on each queue's deviation that gives their sum its variance.
 */
function spreadOf(
  moments: readonly QueueMoments[],
  modes: readonly Mode[][],
  journey: Journey,
  itinerary: Itinerary,
): number {
  const coupled = moments[0].coupling.map(() => 0);
  // Variances: of the waits, of the part of them that is linear in the queues, and of that part in the normal approximation.
  let [whole, linear, apart, open] = [0, 0, 0, 0];
  const longest = journey.visitTimes.reduce((most, time) => Math.max(most, time));
  for (const index of queuesOn(journey, itinerary)) {
    const { queue, station, isShared } = journey.encounters[index] as Required<Encounter>;
    if (!queue) continue;
    const visits = itinerary.visits[index];
    const serviceTime = journey.serviceTimes[index] / longest;
    const count = Math.max(1, visits);
    const pairs = (count - 1) * correlationOf(modes[index], journey, itinerary, index, count);
    const alike = visits * (1 + pairs / station.replicas);
    // A shared visit multiplies the queue by a service time of its own, which no other queue offsets.
    whole += (alike + (isShared ? visits : 0)) * serviceTime ** 2 * queue.variance;
    linear += alike * serviceTime ** 2 * queue.variance * queue.explained;
    const { variance, openVariance, coupling } = moments[index];
    const delay = serviceTime * queue.slope;
    apart += alike * delay ** 2 * variance;
    open += alike * delay ** 2 * openVariance;
    const weight = delay * Math.sqrt(visits * Math.min(visits, 1) * (1 + pairs));
    for (const [at, value] of coupling.entries()) coupled[at] += weight * value;
  }
  if (!(apart > 0 && whole > 0)) return 1;
  const kept = Math.min(1, Math.max(0, (open - squaredLength(coupled)) / apart));
  return Math.sqrt(Math.max(0, 1 - ((1 - kept) * linear) / whole));
}
