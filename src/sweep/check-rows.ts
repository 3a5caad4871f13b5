// Refuses a sweep with a row that is no valid model, although each of its values is valid by itself.
import { checkTakesTime } from "../model/check.js";
import { ModelError } from "../model/error.js";
import type { Network } from "../model/network.js";
import { AMOUNT, checkNumber, POPULATION } from "../model/rules.js";
import { show } from "../model/wording.js";
import { sum } from "./arithmetic.js";
import { axesOf, BLOCK_ROWS, type Formula, fillBlock, valueAt } from "./formula.js";
import { inRow, type Parameter, type ParameterTable, rowWith } from "./parameters.js";
import { rowNetworks } from "./row-network.js";
import type { SweptNetwork } from "./swept-network.js";

export function checkRows(table: ParameterTable, network: Network, swept: SweptNetwork): void {
  const check = (rows: Iterable<number>, checkRow: (row: number) => void): void => {
    for (const row of rows) {
      try {
        checkRow(row);
      } catch (error) {
        throw inRow(table, row, error);
      }
    }
  };
  const load = table.parameters.find(({ field }) => field === "load");
  let networkAt: ((row: number) => Network) | undefined;

  swept.classes.forEach((jobs, index) => {
    const { name, open, population } = network.classes[index];
    const owner = name ? `Class ${show(name)}` : "The model";
    check(load ? [load.stride * load.values.indexOf(load.most)] : [], (row) => {
      checkNumber(POPULATION, valueAt(jobs.population, row), `${owner}: the population under that load`);
      checkNumber(AMOUNT, valueAt(jobs.arrivalRate, row), `${owner}: the arrival rate under that load`);
    });
    check(rowsWithZero(table, jobs.totalWeight), () => {
      throw new ModelError(`${owner} has a mix whose weights are all 0. Give a request a weight above 0.`);
    });
    // The model itself took time, unless it had no jobs.
    const mayTakeNoTime = population === 0 || table.parameters.some(({ least }) => least === 0);
    if (open || !mayTakeNoTime) return;
    check(rowsWithZero(table, sum([jobs.thinkTime, ...jobs.demands])), (row) => {
      networkAt ??= rowNetworks(network, swept);
      checkTakesTime(networkAt(row).classes[index]);
    });
  });
}

/** Rows in which a sum of amounts is 0. In a grid only one can tell: that with the least amounts and the most jobs. */
function* rowsWithZero({ kind, length, parameters }: ParameterTable, formula: Formula): Generator<number> {
  if (kind === "grid") {
    const addsJobs = ({ field }: Parameter): boolean => field === "population" || field === "load";
    const row = rowWith(parameters, (axis) => (addsJobs(axis) ? axis.most : axis.least));
    if (valueAt(formula, row) === 0) yield row;
    return;
  }
  if (!axesOf([formula]).some(({ least }) => least === 0) && valueAt(formula, 0) > 0) return;
  const block = new Float64Array(BLOCK_ROWS);
  for (let first = 0; first < length; first += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, length - first);
    fillBlock(formula, block, first, count);
    for (let i = 0; i < count; i++) if (block[i] === 0) yield first + i;
  }
}
