// Chernoff's bound, P(jobs ≥ n) ≤ E[θ^jobs]/θ^n for any θ > 1, on the jobs that open stations hold.

/**
 * A job count that a delay of mean `thinking` and single servers of these utilizations, together, pass with
 * probability below `chance`. The station at position `omitted` is left out.
 */
export function reachOf(
  utilizations: ArrayLike<number>,
  count: number,
  omitted: number,
  thinking: number,
  chance: number,
): number {
  const surprise = -Math.log(chance);
  let busiest = 0;
  for (let m = 0; m < count; m++) if (m !== omitted && utilizations[m] > busiest) busiest = utilizations[m];
  if (busiest >= 1) return Infinity;
  // The best θ for the delay alone, unless that is more than halfway to where the busiest server's term diverges.
  const theta = Math.min(1 / Math.sqrt(busiest), 1 + Math.sqrt((2 * surprise) / thinking), 1e10);
  let exponent = surprise + thinking * (theta - 1);
  let product = 1;
  for (let m = 0; m < count; m++) {
    if (m !== omitted) product *= (1 - utilizations[m]) / (1 - theta * utilizations[m]);
    if (product < 1e100) continue;
    exponent += Math.log(product);
    product = 1;
  }
  return theta > 1 ? Math.ceil((exponent + Math.log(product)) / Math.log(theta)) : Infinity;
}

/** Far below the last bit of a double, even when weighted by the square of any population. */
const SATURATED_CHANCE = 1e-32;

/**
 * The population past which every further job just joins the queue at station `bottleneck`: the other stations
 * then behave as an open network that it feeds, and leave it short of jobs with negligible probability.
 * `utilizations` and `thinking` are at the bottleneck's top rate. A station whose rate never falls holds at most
 * a single server's jobs plus those it needs to reach its top rate; `heads` is the sum of the latter.
 */
export function saturationPopulation(
  utilizations: ArrayLike<number>,
  count: number,
  bottleneck: number,
  thinking: number,
  heads: number,
): number {
  return heads + 2 + reachOf(utilizations, count, bottleneck, thinking, SATURATED_CHANCE);
}
