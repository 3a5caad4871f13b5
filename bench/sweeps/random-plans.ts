// Grids such as users bring: a site of a few tiers under some load, varied along one to three axes.
import type { Model, SweepPlan } from "buzen";

export interface RandomPlan {
  model: Model;
  plan: SweepPlan;
}

/** The grids hold about this many points at most, so that the slowest strategy can still be timed. */
const MOST_POINTS = 20_000;

export function randomPlan(seed: number): RandomPlan {
  let state = (seed * 2_654_435_761) % 2_147_483_647;
  const random = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return state / 2_147_483_647;
  };
  const pick = <Item>(items: readonly Item[]): Item => items[Math.floor(random() * items.length)];
  const between = (least: number, most: number): number => least * (most / least) ** random();

  const hasClasses = random() < 0.15;
  const hasMix = !hasClasses && random() < 0.3;
  const population = Math.round(hasClasses ? between(10, 400) : between(10, 100_000));
  const thinkTime = random() < 0.8 ? between(1, 10) : 0;
  const rate = thinkTime ? population / thinkTime : 100;
  const isTied = random() < 0.15;
  const stations = Array.from({ length: Math.round(between(3, hasClasses ? 5 : 14)) }, (_, m) => {
    const kind = hasClasses
      ? pick(["single", "pool"])
      : pick(["single", "single", "pool", "pool", "pool", "pods", "table"]);
    const servers = kind === "single" ? 1 : Math.round(between(2, kind === "pool" && !hasClasses ? 64 : 8));
    const replicas = kind === "pods" ? Math.round(between(2, 12)) : 1;
    const speedup = Array.from({ length: servers }, (_, k) => (k + 1) ** 0.7);
    const capacity = kind === "table" ? speedup[servers - 1] : servers * replicas;
    const demand = ((isTied && m < 2 ? 1.1 : between(0.15, 1.05)) * capacity) / rate;
    const byName = { a: demand * between(0.6, 1.1), b: demand * between(0.8, 1.6) };
    return {
      name: `s${m}`,
      demand: (hasClasses || hasMix) && !(isTied && m < 2) ? byName : demand,
      ...(kind === "table" ? { speedup } : { servers, replicas }),
    };
  });
  const classes = ["a", "b"].map((name, r) => ({
    name,
    population: Math.ceil(population * (r ? 0.25 : 0.75)),
    thinkTime,
  }));
  const model: Model = hasClasses
    ? { classes, stations }
    : { population, thinkTime, stations, ...(hasMix && { mix: { a: 3, b: 1 } }) };

  // Each axis as its name, its ends, and whether it takes whole numbers.
  const axisOf = (): [string, number, number, boolean] => {
    const station = pick(stations);
    const demand = typeof station.demand === "number" ? station.demand : station.demand.a;
    const jobs = pick(classes);
    const kind = pick(["population", "population", "demand", "demand", "servers", "servers", "replicas", "other"]);
    if (kind === "population" && hasClasses) return [`classes.${jobs.name}.population`, 1, 1.5 * jobs.population, true];
    if (kind === "population") return ["population", pick([1, population / 2]), 2 * population, true];
    if (kind === "servers" && "servers" in station)
      return [`${station.name}.servers`, 1, 3 * station.servers + 4, true];
    if (kind === "replicas" && !hasClasses) return [`${station.name}.replicas`, 1, 16, true];
    if (kind === "other" && hasMix) return ["mix.b", 0.1, 3, false];
    if (kind === "other" && thinkTime && !hasClasses) return ["thinkTime", thinkTime / 2, 2 * thinkTime, false];
    return [`${station.name}.demand`, demand / 3, 1.5 * demand, false];
  };
  const grid: Record<string, number[]> = {};
  let room = hasClasses ? MOST_POINTS / 20 : MOST_POINTS;
  for (let left = pick([1, 2, 2, 3]); left > 0; left--) {
    const [name, from, to, isWhole] = axisOf();
    const count = Math.max(2, Math.round(between(4, Math.max(4, room ** (1 / left)))));
    const values = Array.from({ length: count }, (_, i) => from + ((to - from) * i) / (count - 1));
    grid[name] = isWhole ? [...new Set(values.map(Math.round))] : values;
    room /= grid[name].length;
  }
  const outputs = pick([
    ["throughput", "responseTime"],
    ["throughput", "responseTime"],
    ["responseTime", "s0.queueLength", "s1.utilization"],
    hasMix ? ["requests.b.responseTime"] : ["throughput"],
  ]);
  return { model, plan: { grid, outputs } };
}

/** Two equal bottlenecks defeat the shortcuts for one model, so a few large populations must share a curve too. */
export function tiedPlan(populations: number): RandomPlan {
  const stations = [0.01, 0.01, 0.004, 0.002].map((demand, m) => ({ name: `s${m}`, demand }));
  const population = Array.from({ length: populations }, (_, i) => Math.round((400_000 * (i + 1)) / populations));
  return { model: { population: 1, thinkTime: 1, stations }, plan: { grid: { population } } };
}
