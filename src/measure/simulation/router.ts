// Where a request goes next: by its class's routing if it has one, and otherwise round the stations by its visits.
import type { Network } from "../../model/network.js";
import type { ClassRequest } from "../../model/requests.js";
import { linksFrom, type Routes } from "../../model/routes.js";
import { choiceDraw, type Draw } from "./random.js";

/** In place of a station: before a request's first visit, and after its last. */
export const OUTSIDE = -1;

/** The rounds that a request makes of one region, or of the whole network. */
export interface Tour {
  /** In the model's order. A region within is one stop, at the place of its first station, and is toured whole. */
  firstRound: (number | Tour)[];
  /** The stations, most visited first, so that a round can end at the first that has had enough. */
  laterRounds: number[];
  /** The tour around this one, and the position in its first round at which the request then goes on. */
  outer: Tour | undefined;
  resumeAt: number;
}

/** How far a request has come. */
export interface Progress {
  station: number;
  tour: Tour | undefined;
  round: number;
  position: number;
}

export type Router = (job: Progress) => number;

/** A router for each request. `around` holds the regions around each station, outermost first. */
export function routersOf(
  { classes }: Network,
  requests: readonly ClassRequest[],
  around: readonly number[][],
  uniform: Draw,
): Router[] {
  const steps = new Map<Routes, (from: number) => number>();
  return requests.map(({ classIndex, request: { visits } }) => {
    const { routes } = classes[classIndex];
    if (!routes) return tourRouter(tourOf(visits, around), visits, uniform);
    const step = steps.get(routes) ?? routingStep(routes, uniform);
    steps.set(routes, step);
    return ({ station }) => {
      // The routing is the class's, so it may lead past stations that this request does not use.
      let next = step(station);
      while (next !== OUTSIDE && visits[next] === 0) next = step(next);
      return next;
    };
  });
}

function routingStep(routes: Routes, uniform: Draw): (from: number) => number {
  const { entry, reference, starts } = routes;
  const first = choiceDraw(uniform, entry);
  const nexts = Array.from(starts.subarray(1), (_, from) =>
    choiceDraw(uniform, linksFrom(routes, from), reference ?? OUTSIDE),
  );
  return (from) => {
    if (from === OUTSIDE) return first();
    const next = nexts[from]();
    return next === reference ? OUTSIDE : next;
  };
}

function tourOf(visits: readonly number[], around: readonly number[][]): Tour {
  const whole: Tour = { firstRound: [], laterRounds: [], outer: undefined, resumeAt: 0 };
  const byRegion = new Map<number, Tour>();
  visits.forEach((count, station) => {
    let tour = whole;
    for (const region of around[station]) {
      if (!byRegion.has(region)) {
        const inner: Tour = { firstRound: [], laterRounds: [], outer: tour, resumeAt: tour.firstRound.length + 1 };
        tour.firstRound.push(inner);
        byRegion.set(region, inner);
      }
      tour = byRegion.get(region) as Tour;
    }
    if (count > 0) tour.firstRound.push(station);
    if (count > 1) tour.laterRounds.push(station);
  });
  for (const { laterRounds } of [whole, ...byRegion.values()]) laterRounds.sort((a, b) => visits[b] - visits[a]);
  return whole;
}

/** A request goes round until each station has had its visits. 2.3 visits are 2, and a third with probability 0.3. */
function tourRouter(whole: Tour, visits: readonly number[], uniform: Draw): Router {
  return (job) => {
    for (let tour = job.tour ?? whole; ; ) {
      const stops = job.round ? tour.laterRounds : tour.firstRound;
      const stop = job.position < stops.length ? stops[job.position] : OUTSIDE;
      if (typeof stop !== "number") {
        job.tour = tour = stop;
        job.position = 0;
        continue;
      }
      const left = stop === OUTSIDE ? 0 : visits[stop] - job.round;
      if (left > 0) {
        job.position++;
        if (left >= 1 || uniform() < left) return stop;
      } else if (job.position > 0) {
        job.round++;
        job.position = 0;
      } else if (tour.outer) {
        job.round = 0;
        job.position = tour.resumeAt;
        job.tour = tour = tour.outer;
      } else {
        return OUTSIDE;
      }
    }
  };
}
