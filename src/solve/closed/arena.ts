// Room for the scaled domain's series. Fresh typed arrays cost page faults, which can outweigh a whole solution.

/** In doubles. What does not fit is allocated as usual. */
const ARENA_LENGTH = 2 ** 17;

let arena: Float64Array | undefined;
let used = 0;

/** Frees every series made so far. */
export function clearArena(): void {
  used = 0;
}

/** Zeros that last until the arena is cleared. */
export function borrow(length: number): Float64Array {
  if (used + length > ARENA_LENGTH) return new Float64Array(length);
  arena ??= new Float64Array(ARENA_LENGTH);
  used += length;
  return arena.subarray(used - length, used).fill(0);
}
