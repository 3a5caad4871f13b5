// Which poles to integrate away, and whether to integrate the rest over the classes or over the stations.
import type { Pole } from "./generating-function.js";
import { type Fineness, localFactorsAt, type Planner, poleDecay, poleStrengthOf, spreadOf } from "./inner-integral.js";
import { planOverClasses } from "./over-classes.js";
import { planOverStations } from "./over-stations.js";
import type { Integrand, Point } from "./saddle.js";
import { saddleWork } from "./work.js";

/** Each level multiplies the work by about seven. */
const MOST_LEVELS = 8;
/** By how much each node cuts the error when no other pole is near: for u, and for a merger's t. */
const LAST_DECAY = 0.004;
const MERGING_DECAY = 0.04;
/** With fewer classes, the integral over stations never wins. */
const STATIONS_FROM = 4;

export interface Strategy {
  /** All poles' positions in the integrand, the nearest first. As many are integrated away as there are sizes. */
  nearest: number[];
  /** The nodes at each level of the nest. */
  sizes: number[];
  planners: Planner[];
  /** Of one pass. */
  work: number;
}

/** The cheapest first. */
export function strategiesFor(integrand: Integrand, saddle: Point, fineness: Fineness): Strategy[] {
  const { populations, poles, factors } = integrand;
  const locals = localFactorsAt(integrand, saddle);
  const distances = poles.map(({ factor }) => 1 / (locals[factor].steepness * spreadOf(locals[factor], populations)));
  const strengths = poles.map(({ factor }) => poleStrengthOf(locals[factor]));
  const nearness = ({ order }: Pole, p: number): number => ((order + 3) / distances[p] ** 2) * strengths[p] ** 0.2;
  const nearnesses = poles.map(nearness);
  const nearest = poles.map((_, p) => p).sort((p, q) => nearnesses[q] - nearnesses[p]);
  const overhead = saddleWork(populations.length, factors.length);

  const strategies: Strategy[] = [];
  let least = Infinity;
  for (let levels = 0; levels <= Math.min(poles.length, MOST_LEVELS); levels++) {
    const next = nearest[levels];
    if (levels) locals[poles[nearest[levels - 1]].factor].steepness = 0;
    const sizeFor = (decay: number): number => {
      let n = 0;
      for (let own = 1, near = strengths[next] ?? 0; own + near > Math.exp(-fineness.depth) && n < 60; own *= decay) {
        near *= poleDecay(distances[next] ?? 0, ++n);
      }
      return n;
    };
    const sizes = Array.from({ length: levels }, (_, level) =>
      sizeFor(level === levels - 1 ? LAST_DECAY : MERGING_DECAY),
    );
    const bottoms = sizes.reduce((product, size) => product * size, 1);
    if (bottoms * overhead > least) break;
    // At some nodes of the nest, the poles that stay are nearer than they are here.
    const kept = locals.map((local) => {
      const nearer = levels && Math.min(0.5, 1.2 * local.steepness * spreadOf(local, populations));
      return { ...local, steepness: local.steepness / (1 - nearer) };
    });
    const planners = populations.length < STATIONS_FROM ? [planOverClasses] : [planOverClasses, planOverStations];
    const plans = planners
      .map((planner) => ({ planner, work: planner(integrand, saddle, kept, fineness)?.work ?? Infinity }))
      .sort((a, b) => a.work - b.work);
    const work = bottoms * (overhead + plans[0].work);
    if (!(work < Infinity)) continue;
    least = Math.min(least, work);
    strategies.push({ nearest, sizes, planners: plans.map(({ planner }) => planner), work });
  }
  return strategies.sort((a, b) => a.work - b.work);
}
