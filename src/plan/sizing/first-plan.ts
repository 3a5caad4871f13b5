// A good plan, quickly, for the search to beat.
import { lastReal, lastWhole } from "../bisect.js";
import { costOf, isTooSlow, isWithin, type Plan, relieve, relievedOnce, type Sizing } from "./problem.js";
import type { Ranges } from "./ranges.js";
import { choicesAt, type Relaxation } from "./relaxation.js";

/** The price of waiting is raised by up to e to this power. */
const PRICE_RANGE = 16;
/** Of the way along a path. */
const RESOLUTION = 1e-3;

/** Follows two paths of ever more servers to their first plan that is enough, and takes the cheaper. */
export function firstPlan(sizing: Sizing, { least, most }: Ranges, relaxation: Relaxation): Plan | undefined {
  if (isWithin(sizing, least)) return least;
  // The floors on waiting are too hopeful, so its price must rise before the pools' own choices are fast enough.
  const byPrice = (way: number): Plan =>
    choicesAt(sizing, relaxation.waits, relaxation.waitPrice * Math.exp(way * PRICE_RANGE));
  const evenly = (way: number): Plan => least.map((servers, at) => Math.round(way * (most[at] - servers)));
  const plans = [byPrice, evenly].map((extrasAt) => {
    const planAt = (way: number): Plan =>
      relieve(
        sizing,
        extrasAt(way).map((extra, at) => least[at] + extra),
      );
    const isShort = (plan: Plan): boolean => isTooSlow(sizing, plan) || relievedOnce(sizing, plan) !== undefined;
    return planAt(lastReal(0, 1, (way) => isShort(planAt(way)), RESOLUTION) + RESOLUTION);
  });
  const [plan] = [...plans, most]
    .filter((plan) => isWithin(sizing, plan))
    .sort((a, b) => costOf(sizing, a) - costOf(sizing, b));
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
