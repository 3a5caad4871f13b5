/** The time of each source's next event, in a tournament tree: the earliest is known after O(log n) steps. */
export class Calendar {
  readonly #times: Float64Array;
  /** Node k holds the winner of nodes 2k and 2k + 1. The sources are the leaves. */
  readonly #winners: Int32Array;

  constructor(sources: number) {
    this.#times = new Float64Array(sources).fill(Infinity);
    this.#winners = new Int32Array(2 * sources).map((_, node) => Math.max(node - sources, 0));
    for (let source = 0; source < sources; source++) this.set(source, Infinity);
  }

  set(source: number, time: number): void {
    const [times, winners] = [this.#times, this.#winners];
    times[source] = time;
    for (let node = (source + times.length) >> 1; node > 0; node >>= 1) {
      const left = winners[2 * node];
      const right = winners[2 * node + 1];
      winners[node] = times[right] < times[left] ? right : left;
    }
  }

  earliest(): number {
    return this.#winners[1];
  }

  timeOf(source: number): number {
    return this.#times[source];
  }
}
