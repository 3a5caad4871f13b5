// A good plan, quickly, for the search to beat.
import { lastReal, lastWhole } from "../bisect.js";
import { isTooSlow, isWithin, type Plan, relieve, type Sizing } from "./problem.js";
import type { Ranges } from "./ranges.js";
import { choicesAt, type Relaxation } from "./relaxation.js";

/** The price of waiting is raised by up to e to this power, found to this resolution. */
const PRICE_RANGE = 16;
const PRICE_RESOLUTION = 0.01;

/** The floors on waiting are too hopeful, so this raises its price until the pools' own choices are fast enough. */
export function firstPlan(sizing: Sizing, { least, most }: Ranges, relaxation: Relaxation): Plan | undefined {
  const planAt = (log: number): Plan => {
    const extras = choicesAt(sizing, relaxation.waits, relaxation.waitPrice * Math.exp(log));
    return relieve(
      sizing,
      least.map((servers, at) => servers + extras[at]),
    );
  };
  const slowest = lastReal(0, PRICE_RANGE, (log) => isTooSlow(sizing, planAt(log)), PRICE_RESOLUTION);
  const plan = [least, planAt(slowest + PRICE_RESOLUTION), most].find((plan) => isWithin(sizing, plan));
  return plan && trim(sizing, least, plan);
}

/** Takes away the servers that a plan within the limits can spare, dearest first. */
export function trim(sizing: Sizing, least: Plan, plan: Plan): Plan {
  const { pools } = sizing;
  for (const at of [...pools.keys()].sort((a, b) => pools[b].price - pools[a].price)) {
    const without = (count: number): Plan => plan.with(at, plan[at] - count);
    const canSpare = (count: number): boolean => sizing.workLeft > 0 && isWithin(sizing, without(count));
    const extra = plan[at] - least[at];
    if (extra > 0 && canSpare(1)) plan = without(lastWhole(1, extra + 1, canSpare));
  }
  return plan;
}
