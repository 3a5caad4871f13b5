// The itineraries of a routing. A routing with loops has no end of them, so some stand for the rest.
import { ModelError } from "../../model/error.js";
import type { Routes } from "../../model/routes.js";
import { showCount } from "../../model/wording.js";
import type { Itinerary } from "./itineraries.js";

const MOST_VISITS = 20_000;
/** Up to this many paths are each kept. */
const MOST_PATHS = 64;
/** Paths are followed until this share of the requests is left. */
const UNFINISHED = 1e-7;
/** The paths followed at once are limited so that all of them make about this many steps. */
const STEPS = 60_000;
const [FEWEST_FOLLOWED, MOST_FOLLOWED] = [4, 256];
/** Paths whose mean times are within this ratio are one group. */
const GROUP_RATIO = 1.1;
/** A sum of shares misses 1 by this much through rounding alone. */
const ROUNDING = 1e-12;
/** Its multiples spread most evenly between 0 and 1. */
const GOLDEN_RATIO = 0.6180339887498949;

/** A path so far. */
interface Path {
  station: number;
  before: Path | undefined;
  share: number;
  time: number;
}

export function routedItineraries(
  routes: Routes,
  visits: readonly number[],
  visitTimes: readonly number[],
): { itineraries: Itinerary[]; isComplete: boolean } {
  const length = visits.reduce((sum, count) => sum + count, 0);
  if (length > MOST_VISITS) {
    throw new ModelError(
      `The routing makes ${showCount(Math.round(length))} visits for each request; percentiles take ${showCount(MOST_VISITS)}. Use simulate.`,
    );
  }
  const followed = Math.min(MOST_FOLLOWED, Math.max(FEWEST_FOLLOWED, STEPS / (length * -Math.log(UNFINISHED))));
  const { ended, isComplete } = followPaths(routes, visitTimes, followed);
  const itineraryOf = (path: Path, share: number, time: number): Itinerary => {
    const stations: number[] = [];
    const counts = visits.map(() => 0);
    for (let step: Path | undefined = path; step; step = step.before)
      counts[stations[stations.push(step.station) - 1]]++;
    return { share, visits: counts, order: [...new Set(stations.reverse())], factor: path.time ? time / path.time : 1 };
  };
  if (isComplete && ended.length <= MOST_PATHS) {
    return { itineraries: ended.map((path) => itineraryOf(path, path.share, path.time)), isComplete };
  }
  const total = ended.reduce((sum, { share }) => sum + share, 0);
  const found = ended.reduce((sum, { share, time }) => sum + share * time, 0) / total;
  const correction = found ? visits.reduce((sum, count, index) => sum + count * visitTimes[index], 0) / found : 1;
  const itineraries = groupsOf(ended).map(({ path, share, time }) =>
    itineraryOf(path, share / total, (correction * time) / share),
  );
  return { itineraries, isComplete: false };
}

/** Follows all paths a step at a time, and thins them out when there are more than `followed`. */
function followPaths(
  { entry, reference, starts, targets, shares }: Routes,
  visitTimes: readonly number[],
  followed: number,
): { ended: Path[]; isComplete: boolean } {
  const ended: Path[] = [];
  let paths: Path[] = [...entry].map(([station, share]) => ({
    station,
    before: undefined,
    share,
    time: visitTimes[station],
  }));
  let isComplete = true;
  for (let left = 1, offset = 0; paths.length; ) {
    if (left < UNFINISHED && ended.length > MOST_PATHS) return { ended, isComplete: false };
    const next: Path[] = [];
    left = 0;
    for (const path of paths) {
      let ending = 1;
      for (let at = starts[path.station]; at < starts[path.station + 1]; at++) {
        const station = targets[at];
        if (station === reference) continue;
        ending -= shares[at];
        left += path.share * shares[at];
        next.push({ station, before: path, share: path.share * shares[at], time: path.time + visitTimes[station] });
      }
      if (ending > ROUNDING) ended.push({ ...path, share: path.share * ending });
    }
    isComplete &&= next.length <= MOST_FOLLOWED;
    offset = (offset + GOLDEN_RATIO) % 1;
    paths = next.length > (isComplete ? MOST_FOLLOWED : followed) ? thinOut(next, left / followed, offset) : next;
  }
  return { ended, isComplete };
}

/** Systematic resampling of the paths whose share is below `least`. In order, it keeps each station's share and time. */
function thinOut(paths: Path[], least: number, offset: number): Path[] {
  const kept = paths.filter(({ share }) => share >= least);
  const light = paths.filter(({ share }) => share < least).sort((a, b) => a.station - b.station || a.time - b.time);
  const total = light.reduce((sum, { share }) => sum + share, 0);
  const each = total / Math.ceil(total / least);
  let passed = offset * each;
  for (const path of light) {
    passed += path.share;
    if (passed < each) continue;
    passed -= each;
    kept.push({ ...path, share: each });
  }
  return kept;
}

/** Each group has its likeliest path, its share, and its sum of share × time. */
function groupsOf(paths: readonly Path[]): { path: Path; share: number; time: number }[] {
  const groups = new Map<number, { path: Path; share: number; time: number }>();
  for (const path of paths) {
    const key = Math.floor(Math.log(path.time) / Math.log(GROUP_RATIO));
    const group = groups.get(key) ?? { path, share: 0, time: 0 };
    if (path.share > group.path.share) group.path = path;
    group.share += path.share;
    group.time += path.share * path.time;
    groups.set(key, group);
  }
  return [...groups.values()];
}
