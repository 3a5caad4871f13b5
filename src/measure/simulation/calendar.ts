/** Something with an event to come: a queue, a stream of arrivals, or users who think. */
export interface Source {
  /** The time of its next event; Infinity if it has none. */
  dueAt: number;
  /** Its position in the calendar, or −1 before it is first scheduled. */
  slot: number;
}

/** The sources in a binary heap, the earliest on top. */
export class Calendar<Entry extends Source> {
  readonly #heap: Entry[] = [];

  /** Moves a source to its place after its `dueAt` has changed. */
  schedule(source: Entry): void {
    const heap = this.#heap;
    const { dueAt } = source;
    let at = source.slot < 0 ? heap.push(source) - 1 : source.slot;
    for (; at > 0 && heap[(at - 1) >> 1].dueAt > dueAt; at = (at - 1) >> 1) this.#put(heap[(at - 1) >> 1], at);
    for (let child = 2 * at + 1; child < heap.length; child = 2 * at + 1) {
      if (child + 1 < heap.length && heap[child + 1].dueAt < heap[child].dueAt) child++;
      if (heap[child].dueAt >= dueAt) break;
      this.#put(heap[child], at);
      at = child;
    }
    this.#put(source, at);
  }

  earliest(): Entry {
    return this.#heap[0];
  }

  #put(source: Entry, slot: number): void {
    this.#heap[slot] = source;
    source.slot = slot;
  }
}
