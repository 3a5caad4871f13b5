// Several groups of users on a row of tiers.
import { scattered } from "./models.js";

export interface Crowd {
  classes: { name: string; population: number; thinkTime: number }[];
  stations: { name: string; servers: number; replicas: number; demand: Record<string, number> }[];
}

/** Each tier is its servers, the utilization that it would have if no job waited, and its replicas. */
export type Tier = readonly [servers: number, load: number, replicas?: number];

/** Demands differ between classes by up to five times. */
export function crowdOf(populations: readonly number[], tiers: readonly Tier[]): Crowd {
  const classes = populations.map((population, r) => ({
    name: `c${r}`,
    population,
    thinkTime: 3 + 9 * scattered(r + 1),
  }));
  const stations = tiers.map(([servers, load, replicas = 1], m) => {
    const sizes = classes.map((_, r) => 1 + 4 * scattered((m + 2) * (r + 3) ** 2));
    const offered = classes.reduce((sum, { population, thinkTime }, r) => sum + (sizes[r] * population) / thinkTime, 0);
    const demands = classes.map(({ name }, r) => [name, (sizes[r] * load * servers * replicas) / offered]);
    return { name: `s${m}`, servers, replicas, demand: Object.fromEntries(demands) };
  });
  return { classes, stations };
}

/** `count` classes whose sizes fall evenly, with about this many jobs in all. */
export function populationsOf(count: number, jobs: number): number[] {
  return Array.from({ length: count }, (_, r) => Math.ceil((2 * jobs * (count - r)) / (count * (count + 1))));
}

export function latticePointsOf({ classes }: Crowd): string {
  return `10^${Math.round(classes.reduce((sum, { population }) => sum + Math.log10(population + 1), 0))}`;
}
