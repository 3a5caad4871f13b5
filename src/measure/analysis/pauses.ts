import { showFigure } from "../../model/wording.js";
import type { Window } from "./tally.js";

/** No think time is this long, in seconds. A pause that is, and is a fifth of the period, lies between two runs. */
const LONG_PAUSE = 600;

/** Warns of a long time without requests. They come in the order of their starts. */
export function pauseWarning(
  count: number,
  startOf: (index: number) => number,
  endOf: (index: number) => number,
  { from, to }: Window,
): string[] {
  let idleFrom = 0;
  for (let index = 1; index < count; index++) {
    idleFrom = Math.max(idleFrom, endOf(index - 1));
    if (Math.min(startOf(index), to) - Math.max(idleFrom, from) < Math.max(LONG_PAUSE, (to - from) / 5)) continue;
    return [
      `Nothing happens from ${showFigure(idleFrom)} s to ${showFigure(startOf(index))} s, which lowers the ` +
        "throughput. If the file holds several runs, choose one with from and to.",
    ];
  }
  return [];
}
