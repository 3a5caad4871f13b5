// Fresh pages for a sweep's columns can cost several times as much as computing them. glibc hands freed columns back
// to the system, so every sweep pays again, unless it has once seen a larger block freed: it then keeps up to twice
// that much for reuse. Other allocators just see an untouched block come and go.

/** Results below this size are reused anyway. */
const REUSED_BYTES = 2 ** 17;
/** Just under the largest block that glibc takes as such a hint. */
const HINT_BYTES = 2 ** 25 - 2 ** 16;

let isHinted = false;

export function allocateColumns(count: number, length: number): Float64Array<ArrayBuffer>[] {
  if (!isHinted && 8 * count * length >= REUSED_BYTES) isHinted = new ArrayBuffer(HINT_BYTES).byteLength > 0;
  return Array.from({ length: count }, () => new Float64Array(length));
}
