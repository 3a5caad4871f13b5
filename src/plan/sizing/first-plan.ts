// A good plan, quickly, for the search to beat.
import { ruleOf } from "../../model/paths.js";
import { sum } from "../../numerics/sum.js";
import { lastReal, lastWhole } from "../bisect.js";
import { readingOf } from "../trial.js";
import type { Plan } from "./items.js";
import { likelyPremises } from "./premises.js";
import { costOf, fails, RESERVE, relieve, relievedOnce, type Sizing, tryPlan } from "./problem.js";
import type { Ranges } from "./ranges.js";
import { choicesAt, type Relaxation } from "./relaxation.js";

/** The price of waiting is raised by up to e to this power. */
const PRICE_RANGE = 16;
/** Of the way along a path. */
const RESOLUTION = 1e-3;
/** Buying by the best gain for the money stops after this many purchases. */
const MOST_PURCHASES = 200;

/** The cheapest plan within the limits on a few paths of ever more. Undefined where none of them leads to one. */
export function firstPlan(sizing: Sizing, ranges: Ranges, relaxation: Relaxation): Plan | undefined {
  const { least } = ranges;
  if (!fails(sizing, least)) return least;
  const isWithin = (plan: Plan | undefined): plan is Plan => plan !== undefined && !fails(sizing, plan);
  const guided = relaxation.waitPrice ? byPrice(sizing, ranges, relaxation) : byBestGain(sizing, ranges);
  const plans = [guided, relaxation.waitPrice || !isWithin(guided) ? evenly(sizing, ranges) : undefined];
  const [plan] = plans.filter(isWithin).sort((a, b) => costOf(sizing, a) - costOf(sizing, b));
  return plan && trim(sizing, least, plan);
}

/** Takes away what a plan within the limits can spare, dearest first. */
export function trim(sizing: Sizing, least: Plan, plan: Plan): Plan {
  const { items } = sizing;
  for (const at of [...items.keys()].sort((a, b) => items[b].price - items[a].price)) {
    const without = (count: number): Plan => plan.with(at, plan[at] - count);
    const canSpare = (count: number): boolean => sizing.workLeft > 0 && !fails(sizing, without(count));
    const extra = plan[at] - least[at];
    if (extra > 0 && canSpare(1)) plan = without(lastWhole(1, extra + 1, canSpare));
  }
  return plan;
}

/** The floors on waiting are too hopeful, so its price must rise before the stations' own choices are fast enough. */
function byPrice(sizing: Sizing, ranges: Ranges, { waits, waitPrice }: Relaxation): Plan {
  const planAt = (way: number): Plan =>
    withExtras(sizing, ranges, choicesAt(sizing, waits, waitPrice * Math.exp(way * PRICE_RANGE)));
  return planAt(lastReal(0, 1, (way) => isShort(sizing, planAt(way)), RESOLUTION) + RESOLUTION);
}

/** Adds to every item in proportion to the root of its count, which is how a pool's waiting scales. */
function evenly(sizing: Sizing, ranges: Ranges): Plan {
  const extrasAt = (margin: number): Plan => ranges.least.map((count) => Math.round(margin * Math.sqrt(count + 1)));
  const planAt = (margin: number): Plan => withExtras(sizing, ranges, extrasAt(margin));
  const canGrow = (margin: number): boolean => costOf(sizing, planAt(2 * margin)) > costOf(sizing, planAt(margin));
  let margin = 1;
  while (isShort(sizing, planAt(margin)) && canGrow(margin)) margin *= 2;
  const step = margin * RESOLUTION;
  const enough = lastReal(0, margin, (tried) => isShort(sizing, planAt(tried)), step) + step;
  return planAt(isShort(sizing, planAt(enough)) ? margin : enough);
}

/** Buys, again and again, whatever brings the figures nearest to their limits for its price. */
function byBestGain(sizing: Sizing, ranges: Ranges): Plan | undefined {
  const { eased } = likelyPremises(sizing);
  const shortfallOf = (plan: Plan): number => {
    if (!fails(sizing, plan, eased)) return 0;
    const trial = tryPlan(sizing, plan);
    return trial.solution
      ? sum(eased.map((limit) => Math.max(0, readingOf(trial, limit).value / limit.most - 1)))
      : NaN;
  };
  let plan = ranges.least;
  for (let purchases = 0; purchases < MOST_PURCHASES && sizing.workLeft > RESERVE.floors; purchases++) {
    const shortfall = shortfallOf(plan);
    if (shortfall === 0) return plan;
    const offers = plan.map((count, at) => {
      const extras = plan.map((own, other) => own - ranges.least[other]);
      const next = withExtras(sizing, ranges, extras.with(at, extras[at] + Math.ceil(Math.sqrt(count + 1) / 8)));
      return { next, gain: (shortfall - shortfallOf(next)) / (costOf(sizing, next) - costOf(sizing, plan)) };
    });
    const [best] = offers.filter(({ gain }) => gain > 0).sort((a, b) => b.gain - a.gain);
    if (!best) break;
    plan = best.next;
  }
  return undefined;
}

function withExtras(sizing: Sizing, { least, most }: Ranges, extras: Plan): Plan {
  const counts = sizing.items.map(({ field }, at) => Math.min(least[at] + extras[at], most[at], ruleOf(field).most));
  return relieve(sizing, counts);
}

/** Whether the plan needs more. One that only keeps a station outside the costs too busy does not. */
function isShort(sizing: Sizing, plan: Plan): boolean {
  return fails(sizing, plan, likelyPremises(sizing).eased) || relievedOnce(sizing, plan) !== undefined;
}
