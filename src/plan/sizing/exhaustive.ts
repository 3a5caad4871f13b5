// The proof for models where buying more may do harm: every cheaper plan is solved, cheapest first.
import { ruleOf } from "../../model/paths.js";
import { workOfSolve } from "../trial-work.js";
import { type Plan, withCounts } from "./items.js";
import { costOf, fails, type Sizing } from "./problem.js";
import type { Ranges } from "./ranges.js";
import { type Outcome, SAME_COST } from "./search.js";

/** More plans than this are never solved within the work limit. */
const MOST_PLANS = 50_000;

/** With a `known` plan, it starts only if it can finish within the work that is left. */
export function tryEveryCheaper(sizing: Sizing, ranges: Ranges, known: Plan | undefined): Outcome {
  const leastCost = costOf(sizing, ranges.least);
  const most = ranges.most.map((count, at) => Math.min(count, ruleOf(sizing.items[at].field).most));
  const toBeat = known ? costOf(sizing, known) * (1 - SAME_COST) : costOf(sizing, most) * (1 + SAME_COST);
  const workEach = workOfSolve(withCounts(sizing.network, sizing.items, known ?? ranges.least), sizing.engine.method);
  const affordable = Math.min(MOST_PLANS, sizing.tried.size + Math.max(0, sizing.workLeft) / workEach);

  let funds = toBeat - leastCost;
  let plans = plansWithin(sizing, { ...ranges, most }, funds, affordable);
  if (known && !plans) return { plan: known, lowerBound: leastCost, isComplete: false };
  const isEveryPlan = plans !== undefined;
  while (!plans) {
    funds /= 2;
    plans = plansWithin(sizing, { ...ranges, most }, funds, Math.max(1, affordable));
  }
  for (const { plan, cost } of plans.sort((a, b) => a.cost - b.cost)) {
    if (sizing.workLeft <= 0) return { plan: known, lowerBound: cost, isComplete: false };
    if (!fails(sizing, plan)) return { plan, lowerBound: cost, isComplete: true };
  }
  return { plan: known, lowerBound: leastCost + funds, isComplete: isEveryPlan };
}

/** The plans that spend less than `funds` above the least, or undefined where there are more than `limit`. */
function plansWithin(
  sizing: Sizing,
  { least, most }: Ranges,
  funds: number,
  limit: number,
): { plan: Plan; cost: number }[] | undefined {
  const plans: { plan: Plan; cost: number }[] = [];
  const plan = [...least];
  const visit = (at: number, left: number): void => {
    if (at === plan.length) return void plans.push({ plan: [...plan], cost: costOf(sizing, plan) });
    for (plan[at] = least[at]; plan[at] <= most[at] && left > 0 && plans.length <= limit; plan[at]++) {
      visit(at + 1, left);
      left -= sizing.items[at].price;
    }
  };
  visit(0, funds);
  return plans.length <= limit ? plans : undefined;
}
