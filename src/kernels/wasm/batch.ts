import { type Batch, levelsOf } from "../batch.js";
import { allocate, begin, copyIn, copyOut } from "./memory.js";

interface Exports {
  solveBatch(...addressesAndSizes: number[]): void;
}

export function solveBatch(batch: Batch): void {
  const wasm = begin<Exports>();
  const input = copyIn(batch.input);
  const output = allocate(batch.output.length);
  wasm.solveBatch(
    input,
    output,
    batch.count,
    batch.stations,
    batch.pools,
    +batch.queues,
    allocate(2 * scratchPairs(batch)),
  );
  copyOut(output, batch.output);
}

/** An upper bound on what assembly/batch.ts, pools.ts and halving.ts lay out. */
function scratchPairs({ stations, pools, longest, deepest, servers }: Batch): number {
  const width = stations + 8;
  const recurrence = longest + (pools + 3) * (servers + 2);
  const halving = (levelsOf(deepest) + 1) * (width / 3 + 2) * (2 * width + 8);
  return 3 * width + Math.ceil(Math.max(recurrence, deepest ? halving : 0));
}
