import type { Cubature } from "../js/cubature.js";
import { FactorField } from "../shared/cubature.js";
import { allocate, begin, heap } from "./memory.js";

export function sumOverGrids({ rules, grids, factors, negligible }: Cubature): Float64Array {
  const wasm = begin();
  const axes = grids[0].rules.length;
  const count = (factors.length + 1) * (axes + 1) + 1;
  let [nodeLength, recordLength] = [0, 0];
  for (const rule of rules) nodeLength += rule.length;
  for (const { values } of factors) recordLength += FactorField.Couplings + axes + 2 * values.length;
  const nodesAt = allocate(nodeLength);
  const endsAt = allocate(rules.length + 1);
  const gridsAt = allocate(grids.length * (axes + 1));
  const recordsAt = allocate(recordLength);
  const scratch = allocate(wasm.cubatureScratchLength(axes, factors.length));
  const sumsAt = allocate(count);

  const memory = heap();
  let at = nodesAt >>> 3;
  memory[endsAt >>> 3] = nodesAt;
  for (let i = 0; i < rules.length; i++) {
    const rule = rules[i];
    for (let k = 0; k < rule.length; k++) memory[at++] = rule[k];
    memory[(endsAt >>> 3) + i + 1] = at * 8;
  }
  at = gridsAt >>> 3;
  for (const grid of grids) {
    memory[at++] = grid.coefficient;
    for (let d = 0; d < axes; d++) memory[at++] = grid.rules[d];
  }
  at = recordsAt >>> 3;
  for (const { power, lowest, steepness, couplings, values, readings } of factors) {
    memory[at + FactorField.Power] = power;
    memory[at + FactorField.LowestPower] = lowest * power;
    memory[at + FactorField.Steepness] = steepness;
    memory[at + FactorField.Terms] = values.length;
    at += FactorField.Couplings;
    for (let d = 0; d < axes; d++) memory[at++] = couplings[d];
    for (let k = 0; k < values.length; k++) {
      memory[at++] = values[k];
      memory[at++] = readings[k];
    }
  }
  wasm.sumOverGrids(endsAt, gridsAt, grids.length, axes, recordsAt, factors.length, negligible, scratch, sumsAt);
  return memory.subarray(sumsAt >>> 3, (sumsAt >>> 3) + count);
}
