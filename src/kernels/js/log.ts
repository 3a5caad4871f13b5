import { assign, assignSum, logNumber, shrink, ZERO_ORDER } from "../orders.js";
import { headLengthOf, type LogNumbers, type LogWeights } from "../series.js";

export function foldLogFactor(g: LogNumbers, weights: LogWeights, skip: number, count: number): LogNumbers {
  const headLength = headLengthOf(weights);
  const out = { values: new Float64Array(count), orders: new Float64Array(count) };
  const entry = logNumber(0);
  for (let i = 0; i < count; i++) {
    const n = skip + i;
    const first = Math.max(0, n - g.values.length + 1);
    const end = Math.min(headLength, n + 1);
    let top = ZERO_ORDER;
    for (let k = first; k < end; k++) top = Math.max(top, weights.orders[k] + g.orders[n - k]);
    let sum = 0;
    for (let k = first; k < end; k++) {
      sum += weights.values[k] * g.values[n - k] * shrink(top - weights.orders[k] - g.orders[n - k]);
    }
    assign(entry, sum, top);
    out.values[i] = entry.value;
    out.orders[i] = entry.order;
  }
  if (weights.ratio > 0) addLogTail(g, weights, skip - headLength, out);
  return out;
}

/** `plain` is the running sum of ratio^j·g[n − j]; `sloped` is the one with j in each term. */
function addLogTail(g: LogNumbers, weights: LogWeights, skip: number, out: LogNumbers): void {
  const { values, orders, ratio, ratioOrder, slope } = weights;
  const last = values.length - 1;
  const plain = logNumber(0);
  const sloped = logNumber(0);
  const entry = logNumber(0);
  for (let n = 0; n < skip + out.values.length; n++) {
    const carried = ratio * plain.value;
    const carriedOrder = ratioOrder + plain.order;
    if (slope > 0) assignSum(sloped, ratio * sloped.value, ratioOrder + sloped.order, carried, carriedOrder);
    if (n < g.values.length) assignSum(plain, carried, carriedOrder, g.values[n], g.orders[n]);
    else assign(plain, carried, carriedOrder);
    if (n < skip) continue;
    const i = n - skip;
    assignSum(entry, plain.value, plain.order, slope * sloped.value, sloped.order);
    assignSum(entry, values[last] * entry.value, orders[last] + entry.order, out.values[i], out.orders[i]);
    out.values[i] = entry.value;
    out.orders[i] = entry.order;
  }
}
