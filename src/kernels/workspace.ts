// All the memory that JavaScript keeps from one call to the next. A fresh typed array costs more than solving a small
// model, and a large one pays for its pages again.

/** In doubles. Scratch that does not fit is allocated as usual. */
const SCRATCH_LENGTH = 2 ** 17;

let scratch: Float64Array | undefined;
/** How much of the scratch is lent out. Undefined outside `withScratch`, where nothing is lent. */
let used: number | undefined;
const kept = new Map<string, unknown>();

/** Runs `work`, and takes back all that it has borrowed. */
export function withScratch<Result>(work: () => Result): Result {
  const before = used;
  used ??= 0;
  try {
    return work();
  } finally {
    used = before;
  }
}

/** Zeros that last until the innermost `withScratch` ends. */
export function borrow(length: number): Float64Array {
  if (used === undefined || used + length > SCRATCH_LENGTH) return new Float64Array(length);
  scratch ??= new Float64Array(SCRATCH_LENGTH);
  used += length;
  return scratch.subarray(used - length, used).fill(0);
}

/** What was last kept under this name. */
export function recall<Value>(name: string): Value | undefined {
  return kept.get(name) as Value | undefined;
}

/** Keeps a value that holds about `doubles` numbers for later calls, unless it is large. Returns it. */
export function keep<Value>(name: string, value: Value, doubles: number): Value {
  if (doubles <= SCRATCH_LENGTH) kept.set(name, value);
  return value;
}
