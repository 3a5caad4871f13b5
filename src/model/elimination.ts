// Grassmann–Taksar–Heyman elimination. Taking a station out passes its arrivals on to its successors, in
// proportion. Its chance of moving on is the sum of its other links, never 1 less its loop, so nothing cancels.
import { SMALLEST_AMOUNT } from "./limits.js";
import { type Links, MAX_LINKS } from "./links.js";

/** The time of updating one link in a map, and one cell of a matrix, in the multiply-adds of `checkCost`. */
const LINK_WORK = 400;
const CELL_WORK = 4;
/** Sources times successors of a station in a two-way chain: taking it out adds no links. */
const FREE_FILL = 4;
/** A pass that takes out a smaller share of the stations allows the next pass more fill. */
const SLOW_PASS = 1 / 16;

/** Throws if the work is past the limit. */
type WorkCheck = (work: number) => void;

/** A station as it was when taken out, which fixes its visits from those of the stations that were left. */
interface Removal {
  station: number;
  /** Each source and its link to the station. */
  arrivals: [number, number][];
  leaving: number;
}

/**
 * The visits of `members`, which all reach each other, with the first at 1; other stations have 0.
 * A figure that leaves the range of doubles comes out as 0, Infinity or NaN. Uses up `rows`.
 */
export function eliminate(rows: Links[], members: readonly number[], checkWork: WorkCheck): number[] {
  const removals: Removal[] = [];
  const core = thinOut(rows, members, removals, checkWork);
  const visits = new Array<number>(rows.length).fill(0);
  checkWork((CELL_WORK * core.length ** 3) / 3);
  solveCore(rows, core, visits);
  for (const { station, arrivals, leaving } of removals.reverse()) {
    let arriving = 0;
    for (const [from, share] of arrivals) arriving += visits[from] * share;
    visits[station] = balance(arriving, leaving);
  }
  return visits;
}

/** Flows near underflow have lost digits. */
function balance(arriving: number, leaving: number): number {
  return Math.min(arriving, leaving) < SMALLEST_AMOUNT ? 0 : arriving / leaving;
}

/** Takes out the stations with the fewest links first, until a matrix is quicker. Returns those left. */
function thinOut(
  rows: Links[],
  members: readonly number[],
  removals: Removal[],
  checkWork: WorkCheck,
): readonly number[] {
  const sources = rows.map(() => new Set<number>());
  let links = 0;
  for (const from of members) {
    rows[from].delete(from);
    for (const to of rows[from].keys()) sources[to].add(from);
    links += rows[from].size;
  }

  function remove(station: number): void {
    const onward = rows[station];
    const arrivals: Removal["arrivals"] = [];
    let leaving = 0;
    for (const [to, share] of onward) {
      leaving += share;
      sources[to].delete(station);
    }
    for (const from of sources[station]) {
      const row = rows[from];
      const arriving = row.get(station) ?? 0;
      arrivals.push([from, arriving]);
      links -= row.size;
      row.delete(station);
      onward.forEach((share, to) => {
        if (to === from) return;
        const direct = row.get(to);
        if (direct === undefined) sources[to].add(from);
        row.set(to, (direct ?? 0) + arriving * (share / leaving));
      });
      links += row.size;
    }
    links -= onward.size;
    onward.clear();
    sources[station].clear();
    removals.push({ station, arrivals, leaving });
  }

  let left = members;
  let work = 0;
  for (let most = FREE_FILL; most * LINK_WORK < left.length ** 2 * CELL_WORK && links <= MAX_LINKS; ) {
    const kept = [left[0]];
    for (const station of left.slice(1)) {
      const fill = sources[station].size * rows[station].size;
      if (fill > most || links > MAX_LINKS) kept.push(station);
      else {
        work += fill * LINK_WORK;
        checkWork(work);
        remove(station);
      }
    }
    if (kept.length > left.length * (1 - SLOW_PASS)) most *= 2;
    left = kept;
  }
  return left;
}

/** The same elimination on a matrix, from the last station to the second. */
function solveCore(rows: Links[], core: readonly number[], visits: number[]): void {
  const size = core.length;
  const column = new Int32Array(rows.length);
  for (let k = 0; k < size; k++) column[core[k]] = k;
  const matrix = new Float64Array(size * size);
  for (let k = 0; k < size; k++) for (const [to, share] of rows[core[k]]) matrix[k * size + column[to]] = share;

  const leaving = new Float64Array(size);
  for (let k = size - 1; k > 0; k--) {
    const pivot = k * size;
    for (let to = 0; to < k; to++) leaving[k] += matrix[pivot + to];
    for (let to = 0; to < k; to++) matrix[pivot + to] /= leaving[k];
    for (let row = 0; row < pivot; row += size) {
      const arriving = matrix[row + k];
      if (arriving > 0) for (let to = 0; to < k; to++) matrix[row + to] += arriving * matrix[pivot + to];
    }
  }
  visits[core[0]] = 1;
  for (let k = 1; k < size; k++) {
    let arriving = 0;
    for (let from = 0; from < k; from++) arriving += visits[core[from]] * matrix[from * size + k];
    visits[core[k]] = balance(arriving, leaving[k]);
  }
}
