// Where a job goes next: by the model's routing if it has one, and otherwise round the stations by their visits.
import { type Links, type Place, readRouting, readShares, rescale } from "../../model/links.js";
import type { Model } from "../../model/model.js";
import type { Network } from "../../model/network.js";
import { isList } from "../../model/rules.js";
import { choiceDraw, type Draw } from "./random.js";

/** In place of a station: before a request's first visit, and after its last. */
export const OUTSIDE = -1;

/** How far a request has come. */
export interface Progress {
  station: number;
  round: number;
  position: number;
}

export type Router = (job: Progress) => number;

export function routerOf(model: Model, network: Network, uniform: Draw): Router {
  const { routing = model.routing, reference = model.reference, entry = model.entry } = model.classes?.[0] ?? model;
  const [{ open, visits }] = network.classes;
  if (routing === undefined) return visitRouter(visits, uniform);

  // The model has been checked, so nothing is reported from here.
  const names = network.stations.map(({ name }) => name);
  const place: Place = { subject: "The routing", path: [], noun: "station", names, named: true, warnings: [] };
  const whole = (links: Links): Links => {
    if (links.size) rescale(links, place);
    return links;
  };
  const start = open || reference === undefined ? 0 : names.indexOf(reference);
  const first = choiceDraw(uniform, open && entry ? whole(readShares(entry, place)) : new Map(), start);
  const rows = readRouting(routing, { ...place, named: !isList(routing) });
  const nexts = rows.map((links) => choiceDraw(uniform, open ? links : whole(links), OUTSIDE));
  return ({ station }) => {
    if (station === OUTSIDE) return first();
    const next = nexts[station]();
    return !open && next === start ? OUTSIDE : next;
  };
}

/** A request goes round until each station has had its visits. 2.3 visits are 2, and a third with probability 0.3. */
function visitRouter(visits: readonly number[], uniform: Draw): Router {
  const inOrder = [...visits.keys()].filter((station) => visits[station] > 0);
  // After the first round the most visited come first, so that a round can stop at the first that has had enough.
  const byVisits = inOrder.toSorted((a, b) => visits[b] - visits[a]);
  return (job) => {
    if (job.station === OUTSIDE) job.round = job.position = 0;
    for (;;) {
      const stations = job.round ? byVisits : inOrder;
      const left = job.position < stations.length ? visits[stations[job.position]] - job.round : 0;
      if (left > 0) {
        const station = stations[job.position++];
        if (left >= 1 || uniform() < left) return station;
      } else if (job.position === 0) {
        return OUTSIDE;
      } else {
        job.round++;
        job.position = 0;
      }
    }
  };
}
