// Cauchy's integral, with one axis for each class: z[r] = centre[r]·(1 + δ[r]).
import type { Kernels } from "../../kernels/interface.js";
import type { GridFactor } from "../../kernels/js/cubature.js";
import { type ClassAxis, chooseClassAxes } from "./class-axes.js";
import { circleRule, gaussClassRule, tiltRule } from "./class-rules.js";
import { filled } from "./generating-function.js";
import { type Axis, countPoints, gridsOf } from "./grids.js";
import { type InnerSums, type LocalFactor, localFactorsAt, type Planner, type RuleStore } from "./inner-integral.js";
import { type Integrand, type Point, pointAt } from "./saddle.js";
import { pointWork } from "./work.js";

/** A point is skipped where its weight is this far, in ln, below the error that is allowed. */
const SKIPPED_BELOW = 12;

export const planOverClasses: Planner = (integrand, saddle, locals, fineness) => {
  const { populations } = integrand;
  const axes = chooseClassAxes(populations, locals, fineness);
  if (!axes) return undefined;
  let points = countPoints(axes, fineness.depth);
  // Only an arc of a large class's circle has any weight.
  for (let r = 0; r < axes.length; r++) if (axes[r].isCircle) points *= Math.min(1, 3.5 / Math.sqrt(populations[r]));
  let work = 0;
  for (const { terms, factor } of locals)
    work += pointWork(axes.length, terms.shares.length, factor.copies + terms.lowest);
  return {
    work: points * work,
    run(kernels, rules) {
      if (axes.every(({ retreat }) => retreat === 0))
        return sum(kernels, rules, integrand, saddle, locals, axes, fineness.depth);
      const centre = pointAt(
        integrand,
        saddle.logRates.map((log, r) => log - axes[r].retreat),
      );
      return sum(kernels, rules, integrand, centre, localFactorsAt(integrand, centre), axes, fineness.depth);
    },
  };
};

function sum(
  kernels: Kernels,
  store: RuleStore,
  { populations, thinkTimes }: Integrand,
  centre: Point,
  locals: readonly LocalFactor[],
  classAxes: readonly ClassAxis[],
  depth: number,
): InnerSums | undefined {
  const { rates } = centre;
  const axes = classAxes.map(
    ({ isCircle, sizes, depths }, r): Axis => ({
      sizes,
      depths,
      ruleOf(size) {
        // A circle has more points than any Gauss rule of its class, so the two never meet in the store.
        store[r][size] ??= (isCircle ? circleRule : gaussClassRule)(populations[r], size);
        const rule = store[r][size];
        // The rule's weight has N jobs thinking. The stations' factors make up the difference.
        return rule && tiltRule(rule, thinkTimes[r] * rates[r] - populations[r]);
      },
    }),
  );
  const grids = gridsOf(axes, depth);
  if (!grids) return undefined;
  const factors = locals.map(queueFactor);
  for (const local of locals) if (local.factor.readsBusy) factors.push(busyFactor(local));
  const sums = kernels.sumOverGrids({
    rules: grids.rules,
    grids: grids.grids,
    factors,
    negligible: Math.exp(-depth - SKIPPED_BELOW),
  });

  const width = rates.length + 1;
  const rowOf = (f: number, scale: number): number[] => {
    const whole = sums[f * width + rates.length];
    const row = rates.map((rate, r) => rate * (whole + sums[f * width + r]) * scale);
    row.push(whole * scale);
    return row;
  };
  let busyAt = locals.length;
  const throughputs = rowOf(factors.length, 1);
  return {
    centre,
    logScale: 0,
    weight: throughputs[rates.length],
    size: sums[(factors.length + 1) * width],
    throughputs,
    queues: locals.map(({ factor, terms }, f) => rowOf(f, factor.copies / terms.load)),
    busy: locals.map(({ factor, terms }) => (factor.readsBusy ? rowOf(busyAt++, 1 / terms.load) : [])),
  };
}

/** Its reading is the derivative of ln(A / pole) by w, which is (A′·pole + steepness·A) / (A·pole). */
function queueFactor({ factor, terms, shares, steepness }: LocalFactor): GridFactor {
  const lowest = Math.max(0, terms.lowest - 1);
  const values = terms.lowest ? [0, ...terms.shares] : terms.shares;
  const readings = values.map((value, k) => {
    const next = k + 1 < values.length ? values[k + 1] : 0;
    return (1 + steepness) * (lowest + k + 1) * next - steepness * (lowest + k - 1) * value;
  });
  return { couplings: shares, values, readings, lowest, steepness, power: factor.copies };
}

/** With F the factor of one copy, its reading is (1 − F(0) / F) / w, which is (A − A(0)·(1 − x / rate)) / (w·A). */
function busyFactor({ factor, terms, shares }: LocalFactor): GridFactor {
  const values = terms.lowest ? [0, ...terms.shares] : terms.shares;
  const readings = filled(values.length);
  for (let k = 1; k < values.length; k++) readings[k - 1] = values[k];
  readings[0] += (values[0] * terms.load) / factor.rate;
  return { couplings: shares, values, readings, lowest: 0, steepness: 0, power: 0 };
}
