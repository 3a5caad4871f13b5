// Seeded models of several classes around their knee, with every kind of station.
import { numbers } from "../kernels/guards.js";

/** `load` is the busiest station's utilization if no job waited. */
export function crowdOf(seed, populations, load, { stations = 4, plain = false, thinks = true } = {}) {
  const random = [...numbers(400, 0, 1, seed + 1)].slice(0, -3);
  const next = () => random.pop();
  const pick = (values) => values[Math.floor(next() * values.length)];
  const kinds = [{}, { servers: 2 }, { servers: 6 }, { replicas: 3 }, { servers: 2, replicas: 2 }];
  const tables = [{ speedup: [1, 1.7, 2.1] }, { speedup: [1, 1.8, 2.2, 1.9] }, { speedup: [1, 1.5], replicas: 2 }];
  const pauses = populations.map(() => 3 + 9 * next());
  return {
    classes: populations.map((population, r) => ({ name: `c${r}`, population, thinkTime: thinks ? pauses[r] : 0 })),
    stations: Array.from({ length: stations }, (_, m) => {
      const kind = plain ? {} : pick([...kinds, ...tables]);
      const sizes = populations.map((_, r) => (m > 0 && r > 0 && next() < 0.2 ? 0 : 1 + 5 * next()));
      const offered = sizes.reduce((sum, size, r) => sum + (size * populations[r]) / pauses[r], 0);
      const capacity = (kind.replicas ?? 1) * (kind.speedup?.at(-1) ?? kind.servers ?? 1);
      const scale = (load * capacity * (m ? 0.2 + 0.75 * next() : 1)) / offered;
      const demand = Object.fromEntries(sizes.map((size, r) => [`c${r}`, size * scale]));
      return { name: `s${m}`, ...kind, demand };
    }),
  };
}

/** An open class that takes this share of each station. */
export function withOpenClass({ classes, stations }, share) {
  const loadOf = ({ replicas = 1, servers = 1, speedup }) => share * replicas * (speedup?.at(-1) ?? servers);
  return {
    classes: [...classes, { name: "open", arrivalRate: 1 }],
    stations: stations.map((station) => ({ ...station, demand: { ...station.demand, open: loadOf(station) } })),
  };
}

/** Classes that differ only in name, and the one class that they add up to. */
export function twinsOf(populations, thinkTime, stations) {
  const classes = populations.map((population, r) => ({ name: `c${r}`, population, thinkTime }));
  return [
    { classes, stations },
    { population: populations.reduce((sum, jobs) => sum + jobs), thinkTime, stations },
  ];
}
