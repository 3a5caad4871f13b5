import { hasTable } from "../model/station.js";
import type { CheckedSweep } from "./check-sweep.js";
import type { Setting } from "./settings.js";

/** A figure is a product of at most five inputs and a population, so within this range none leaves that of doubles. */
const WIDEST = 1e55;

/** Whether a sweep's numbers are all far from the ends of the range. The fast paths then need not check their figures. */
export function isOrdinary({ network, parameters, settings }: CheckedSweep): boolean {
  const fixed: Setting[] = settings.services.map(({ figure }) => figure);
  return (
    [...parameters, ...fixed].every(isModerateSetting) &&
    network.stations.every((station) => !hasTable(station) || station.speedup.every(isModerate)) &&
    network.classes.every(({ thinkTime, demands, visits }) => [thinkTime, ...demands, ...visits].every(isModerate))
  );
}

function isModerateSetting(setting: Setting): boolean {
  if (typeof setting === "number") return isModerate(setting);
  return setting.least > 0 ? isModerate(setting.least) && isModerate(setting.most) : setting.values.every(isModerate);
}

function isModerate(value: number): boolean {
  return value === 0 || (value < WIDEST && value * WIDEST > 1);
}
