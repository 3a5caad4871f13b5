/** From here on, Stirling's series below is right to the last bit. */
const STIRLING_FROM = 30;

/** ln(load^jobs / jobs!), arranged so that its large terms do not cancel. */
export function logPoissonWeight(load: number, jobs: number): number {
  if (jobs < STIRLING_FROM) {
    let sum = 0;
    for (let k = 1; k <= jobs; k++) sum += Math.log(load / k);
    return sum;
  }
  const square = jobs * jobs;
  const correction = (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * square)) / square) / square) / jobs;
  return jobs * (Math.log(load / jobs) + 1) - 0.5 * Math.log(2 * Math.PI * jobs) - correction;
}
