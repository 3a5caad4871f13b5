// The column-wise strategies do not check that their figures fit a double. They need not, for values of everyday size.
import { hasTable } from "../model/station.js";
import type { CheckedSweep } from "./check-sweep.js";
import { type Formula, isVarying } from "./formula.js";
import { type Parameter, parameterAt } from "./parameters.js";

/** A figure is a product of at most nine inputs and a population, so within this range none leaves that of doubles. */
const WIDEST = 1e30;

const isExtreme = (value: number): boolean => value > WIDEST || (value > 0 && value * WIDEST < 1);

/** Whether the model brings an extreme value to every row. */
export function hasExtremeModel({ network, swept }: CheckedSweep): boolean {
  const isFixedAtExtreme = (formula: Formula = 0): boolean => !isVarying(formula) && isExtreme(formula);
  return (
    network.stations.some((station) => hasTable(station) && station.speedup.some(isExtreme)) ||
    swept.classes.some(
      ({ arrivalRate, usualThinkTime, requests }, r) =>
        isFixedAtExtreme(usualThinkTime) ||
        isExtreme(isVarying(arrivalRate) ? network.classes[r].arrivalRate : arrivalRate) ||
        requests.some(({ weight, ownThinkTime, demands, visits, figures }) =>
          [weight, ownThinkTime, ...demands, ...visits, ...figures].some(isFixedAtExtreme),
        ),
    )
  );
}

/** The parameters that bring an extreme value to some rows. */
export function extremeParametersOf({ parameters }: CheckedSweep): Parameter[] {
  return parameters.filter(({ least, most, values }) =>
    least > 0 ? isExtreme(least) || isExtreme(most) : values.some(isExtreme),
  );
}

export function isExtremeRow(parameters: readonly Parameter[], row: number): boolean {
  return parameters.some((parameter) => isExtreme(parameterAt(parameter, row)));
}
