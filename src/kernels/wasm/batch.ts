import type { BatchTables } from "../batch.js";
import { copyIn, copyOut } from "./copy.js";
import { allocate, begin } from "./memory.js";

export function solveBatch({ count, stations, pools, wantsQueues, input, output }: BatchTables): void {
  const wasm = begin();
  const given = copyIn(input);
  const found = allocate(output.length);
  const scratch = allocate(wasm.batchScratchLength(given, count, stations, pools));
  wasm.solveBatch(given, found, count, stations, pools, wantsQueues, scratch);
  copyOut(found, output);
}
