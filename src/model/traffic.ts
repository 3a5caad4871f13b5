// The traffic equations, v = vP: which stations jobs keep visiting, and how often.
import { eliminate } from "./elimination.js";
import { ModelError } from "./error.js";
import { LARGEST_AMOUNT, MAX_WORK, SMALLEST_AMOUNT } from "./limits.js";
import { fault, keyOf, type Links, leakOf, type Place, readRouting, rescale, rowAt } from "./links.js";
import { isList, obeys, POSITIVE } from "./rules.js";
import { show, showCount } from "./wording.js";

/**
 * Each station's visits per visit to the first, from a closed routing matrix (row = from).
 * Rows within 0.01 of 1 are rescaled, and a station that jobs leave for good has 0.
 * Costs O(M³) for a full matrix, and little more than reading it for a ring, a star or a tree.
 * Source: Grassmann, Taksar and Heyman (1985).
 */
export function visitRatios(matrix: readonly ArrayLike<number>[]): number[] {
  if (!isList(matrix) || !matrix.length) {
    throw new ModelError(`visitRatios takes a square matrix such as [[0, 1], [1, 0]], got ${show(matrix)}.`);
  }
  const names = Array.from(matrix, (_, index) => index + 1);
  const place: Place = { subject: "The routing", path: [], noun: "station", names, named: false, warnings: [] };
  const rows = readRouting(matrix, place);
  return closedVisits(rows, findCycle(rows, place), place, 0, (cycle) =>
    fault(place, `never returns to station 1. Put one that it does return to first, such as ${names[cycle]}.`),
  );
}

/** How often each row comes up in the long run, in proportion. Rescales the rows, and otherwise leaves them as they are. */
export function longRunShares(rows: readonly Links[], place: Place): number[] {
  const cycle = findCycle(rows, place);
  const copies = rows.map((links) => new Map(links));
  return solve(copies, [...cycle], place);
}

/** Visits per visit to `reference`, using up the rows. `neverRevisited` makes the error for a reference outside the cycle. */
export function closedVisits(
  rows: Links[],
  cycle: ReadonlySet<number>,
  place: Place,
  reference: number,
  neverRevisited: (stationInCycle: number) => ModelError,
): number[] {
  const members = [...cycle];
  if (!cycle.has(reference)) throw neverRevisited(members[0]);
  return solve(rows, [reference, ...members.filter((station) => station !== reference)], place);
}

/** Rescales closed rows to sum to 1, and finds the stations that jobs keep visiting. */
export function findCycle(rows: readonly Links[], place: Place): Set<number> {
  const sources = sourcesOf(rows);
  const used = [...rows.keys()].filter((station) => rows[station].size || sources[station].length);
  if (!used.length) throw fault(place, `has no links. Say where jobs go from each ${place.noun}.`);
  const [warning, ...more] = used.flatMap(
    (from) => rescale(rows[from], place, ` from ${rowAt(place, from)}`, [keyOf(place, from)]) ?? [],
  );
  if (warning) place.warnings.push(`${warning}${more.length ? `, like ${more.length} more` : ""}.`);

  const cycle = findTrap(used, sources, new Set());
  const other = findTrap(
    used,
    sources,
    reachable(cycle, (to) => sources[to]),
  );
  if (other >= 0) {
    const pair = `${rowAt(place, Math.min(cycle, other))} and ${rowAt(place, Math.max(cycle, other))}`;
    throw fault(place, `has separate cycles: no job moves between ${pair}. Link them, or give each a class.`);
  }
  return reachable(cycle, (from) => rows[from].keys());
}

/** Visits per arrival. The outside world closes the network, as one more station with one visit. */
export function openVisits(rows: Links[], place: Place, entry: Links): number[] {
  const outside = rows.length;
  rows.forEach((links, from) => {
    const leak = leakOf(links, place, from);
    if (leak > 0) links.set(outside, leak);
  });
  rows.push(entry);
  const sources = sourcesOf(rows);
  const members = [...reachable(outside, (from) => rows[from].keys())];
  const trap = findTrap(
    members,
    sources,
    reachable(outside, (to) => sources[to]),
  );
  if (trap >= 0) {
    const rest = `has no exit: jobs that reach ${rowAt(place, trap)} never leave. Make a row sum to less than 1.`;
    throw fault(place, rest, keyOf(place, trap));
  }
  return solve(rows, members, place).slice(0, outside);
}

function solve(rows: Links[], members: readonly number[], place: Place): number[] {
  const visits = eliminate(rows, members, (work) => {
    if (work <= MAX_WORK) return;
    throw fault(
      place,
      `needs over ${showCount(work)} operations; the limit is ${showCount(MAX_WORK)}. Give visits instead.`,
    );
  });
  const extreme = members.find((station) => !obeys(POSITIVE, visits[station]));
  if (extreme === undefined) return visits;
  const range = `${SMALLEST_AMOUNT} to ${LARGEST_AMOUNT}`;
  throw fault(place, `gives ${rowAt(place, extreme)} visits outside ${range}. Remove the rarest routes.`);
}

function sourcesOf(rows: readonly Links[]): number[][] {
  const sources = rows.map((): number[] => []);
  for (let from = 0; from < rows.length; from++) for (const to of rows[from].keys()) sources[to].push(from);
  return sources;
}

/** Adds to `seen` the start and every station that `next` leads to from there. */
export function reachable(
  start: number,
  next: (station: number) => Iterable<number>,
  seen = new Set<number>(),
): Set<number> {
  const queue = [start];
  seen.add(start);
  for (const station of queue) {
    for (const neighbour of next(station)) if (seen.size < seen.add(neighbour).size) queue.push(neighbour);
  }
  return seen;
}

/**
 * A station not yet `seen` in a strongly connected component that no link leaves, or -1.
 * Searching backwards from each unseen station in turn, the last start is one: had it led to a station of
 * another component, that station's search would have found it.
 */
function findTrap(stations: readonly number[], sources: readonly number[][], seen: Set<number>): number {
  let trap = -1;
  for (const station of stations) {
    if (seen.has(station)) continue;
    trap = station;
    reachable(station, (to) => sources[to], seen);
  }
  return trap;
}
