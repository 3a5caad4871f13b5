/** Something with an event to come: a queue, a stream of arrivals, or users who think. */
export interface Source {
  /** The time of its next event; Infinity if it has none. */
  dueAt: number;
  /** Its position in the calendar, or −1 before it is first scheduled. */
  slot: number;
}

/** The sources' next events in a tournament tree: the earliest is known after O(log n) steps. */
export class Calendar<Entry extends Source> {
  readonly #sources: Entry[] = [];
  #times = Float64Array.of(Infinity);
  /** Node k holds the winner of nodes 2k and 2k + 1. The slots are the leaves. */
  #winners = new Int32Array(2);

  /** Takes note that a source's `dueAt` has changed. */
  schedule(source: Entry): void {
    if (source.slot < 0) this.#add(source);
    const times = this.#times;
    const winners = this.#winners;
    times[source.slot] = source.dueAt;
    for (let node = (source.slot + times.length) >> 1; node > 0; node >>= 1) {
      const left = winners[2 * node];
      const right = winners[2 * node + 1];
      // Arithmetic, since a processor cannot predict which is earlier.
      winners[node] = left + (right - left) * Number(times[right] < times[left]);
    }
  }

  earliest(): Entry {
    return this.#sources[this.#winners[1]];
  }

  #add(source: Entry): void {
    source.slot = this.#sources.push(source) - 1;
    if (source.slot < this.#times.length) return;
    const slots = 2 * this.#times.length;
    this.#times = new Float64Array(slots).fill(Infinity);
    this.#winners = new Int32Array(2 * slots).map((_, node) => Math.max(node - slots, 0));
    for (let node = slots - 1; node > 0; node--) this.#winners[node] = this.#winners[2 * node];
    for (const known of this.#sources) this.schedule(known);
  }
}
