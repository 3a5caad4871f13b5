// The cheapest counts within the limits, beside those of today.
import type { Network } from "../../model/network.js";
import { sum } from "../../numerics/sum.js";
import { obstacleOf } from "../sizing/impossible.js";
import { countIn, type Item } from "../sizing/items.js";
import { sizingOf, tryPlan } from "../sizing/problem.js";
import { cheapestPlan, provisionOf } from "../sizing/provision.js";
import type { ShoppingList } from "./assessment-types.js";
import { checksOf, finite, type Question } from "./status.js";

export function shoppingListOf({ engine, limits }: Question, network: Network, priced: readonly Item[]): ShoppingList {
  const sizing = sizingOf(engine, network, limits, priced);
  const outcome = cheapestPlan(sizing);
  const { plan, isComplete } = outcome;
  const items = priced.map((item, at) => {
    const { key: name, field, price } = item;
    return { name, field, price, now: finite(countIn(network, item)), needed: plan?.[at] ?? null };
  });
  const costNow = sum(items.map(({ price, now }) => price * (now ?? 0)));
  if (plan) {
    const checks = checksOf(tryPlan(sizing, plan), limits);
    return { items, costNow, plan: provisionOf(sizing, plan, outcome), checks, obstacle: null };
  }
  const { trial, culprit, toSize } = obstacleOf(sizing);
  const obstacle = { station: culprit, toSize, isProven: isComplete };
  return { items, costNow, plan: null, checks: checksOf(trial, limits), obstacle };
}
