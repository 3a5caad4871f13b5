/** How to solve. `auto` is always exact; only `approximate` is not. */
export type Method = "auto" | "convolution" | "log" | "mva" | "fft" | "enumeration" | "approximate";

export interface SolveOptions {
  readonly method?: Method;
}

export interface StationSolution {
  name: string;
  /** Visits completed per unit of time. */
  throughput: number;
  /** Per server; for a delay the mean number of jobs present; for a speedup station the probability that it is busy. */
  utilization: number;
  /** The mean number of jobs waiting and in service. */
  queueLength: number;
  /** A job's time here over all its visits. */
  residenceTime: number;
  /** The time of one visit. */
  responseTime: number;
}

export interface ClassSolution {
  name: string;
  throughput: number;
  responseTime: number;
  stations: StationSolution[];
}

export interface Solution {
  /** Cycles, or arrivals, per unit of time. */
  throughput: number;
  /** The sum of the residence times. Think time is not in it. */
  responseTime: number;
  /** ln G(N) in the model's own units, think time included. Closed networks solved exactly have it. */
  logG?: number;
  /** The station that saturates first; null where jobs never queue. */
  bottleneck: string | null;
  /** The method that ran. Open networks need none, and report `formula`. */
  method: Exclude<Method, "auto"> | "formula";
  warnings: string[];
  stations: StationSolution[];
  /** In a model with classes. The other fields then hold the totals. */
  classes?: ClassSolution[];
}

export interface CurveOptions {
  /** The stations whose figures are wanted: their names, or true for all. */
  readonly stations?: boolean | readonly string[];
}

/** A station's figures, indexed by population. */
export type StationCurve = { name: string } & Record<Exclude<keyof StationSolution, "name">, Float64Array>;

/** A closed network's figures, indexed by population 0..N. */
export interface Curve {
  throughput: Float64Array;
  responseTime: Float64Array;
  logG: Float64Array;
  /** The stations asked for, in the order asked. */
  stations: StationCurve[];
}

/** The probabilities of a single-class network's states. Stations are given by name. */
export interface Distribution {
  /** P(k jobs at the station), indexed by k. In an open network it ends where the rest is below 1e-100. */
  marginal(station: string): Float64Array;
  /** P(at least `jobs` jobs at the station). */
  atLeast(station: string, jobs: number): number;
  /** P(this count of jobs at each station, in the model's order or by name). The rest are thinking. */
  probability(jobs: ArrayLike<number> | Readonly<Record<string, number>>): number;
  logProbability(jobs: ArrayLike<number> | Readonly<Record<string, number>>): number;
}
