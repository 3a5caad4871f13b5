// A class's checked routing. It is packed into three arrays, as maps would take seven times the memory.
import type { Links } from "./links.js";

export interface Routes {
  /** The probability of each first station. */
  entry: Links;
  /** In a closed class, a move to this station ends the request. In an open one, what a row lacks of 1 leaves. */
  reference: number | undefined;
  /** The links that leave station m lie from `starts[m]` up to `starts[m + 1]`. */
  starts: Int32Array;
  targets: Int32Array;
  shares: Float64Array;
}

export function packRoutes(rows: readonly Links[], entry: Links, reference?: number): Routes {
  const starts = new Int32Array(rows.length + 1);
  for (let from = 0; from < rows.length; from++) starts[from + 1] = starts[from] + rows[from].size;
  const targets = new Int32Array(starts[rows.length]);
  const shares = new Float64Array(targets.length);
  rows.forEach((links, from) => {
    let at = starts[from];
    for (const [to, share] of links) [targets[at], shares[at++]] = [to, share];
  });
  return { entry: new Map(entry), reference, starts, targets, shares };
}

/** The probability of each station that follows this one. */
export function linksFrom({ starts, targets, shares }: Routes, station: number): Links {
  const links: Links = new Map();
  for (let at = starts[station]; at < starts[station + 1]; at++) links.set(targets[at], shares[at]);
  return links;
}
