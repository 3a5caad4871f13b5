import { showFigure } from "../../model/wording.js";
import type { Window } from "./tally.js";

/** A pause lies between two runs if it is a fifth of the period, and either no think time is as long, in seconds, */
const LONG_PAUSE = 600;
/** or it takes a while and the log's mean rate would have brought this many requests. */
const SHORTER_PAUSE = { seconds: 20, requests: 100 };

/** Warns of a long time without requests. They come in the order of their starts. */
export function pauseWarning(
  count: number,
  startOf: (index: number) => number,
  endOf: (index: number) => number,
  { from, to }: Window,
): string[] {
  const meanGap = count > 1 ? (startOf(count - 1) - startOf(0)) / (count - 1) : 0;
  const unlikely = Math.max(SHORTER_PAUSE.seconds, SHORTER_PAUSE.requests * meanGap);
  const least = Math.max((to - from) / 5, Math.min(LONG_PAUSE, unlikely));
  let idleFrom = 0;
  for (let index = 1; index < count; index++) {
    idleFrom = Math.max(idleFrom, endOf(index - 1));
    if (Math.min(startOf(index), to) - Math.max(idleFrom, from) < least) continue;
    return [
      `Nothing happens from ${showFigure(idleFrom)} s to ${showFigure(startOf(index))} s, which lowers the ` +
        "throughput. If the data holds several runs, choose one with from and to.",
    ];
  }
  return [];
}
