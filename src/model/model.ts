/**
 * One value for all, or one for each request by its name. A class without a mix makes one request, of its own name.
 * A request that is missing does not visit the station.
 */
export type PerClass = number | Readonly<Record<string, number>>;

/** Where jobs go next: a matrix in station order (row = from), or `{from: {to: probability}}`. */
export type Routing = readonly (readonly number[])[] | Readonly<Record<string, Readonly<Record<string, number>>>>;

/** A place where jobs are served. Give exactly one of `demand`, `serviceTime` and `serviceRate`. */
export interface Station {
  readonly name: string;
  /** A job's total service time over all its visits. */
  readonly demand?: PerClass;
  /** The service time of one visit. */
  readonly serviceTime?: PerClass;
  /** Visits that one server completes per unit of time. */
  readonly serviceRate?: PerClass;
  /** Visits per cycle or arrival; 1 by default. Not together with routing. */
  readonly visits?: PerClass;
  /** A whole number, 1 by default, or "infinite" (or Infinity) for a pure delay. */
  readonly servers?: number | "infinite";
  /** The rate multiplier with 1, 2, … jobs present; the last value holds on. Not together with `servers`. */
  readonly speedup?: readonly number[];
  /** That many copies, each with its own queue and `servers`. Each visit picks one at random. 1 by default. */
  readonly replicas?: number;
  /** The queue's room, not counting jobs in service. A job that finds it full is turned away. Endless by default. */
  readonly maxWaiting?: number;
  /** The order of service. The default is "fcfs" where all visits take the same mean time, and otherwise "ps". */
  readonly discipline?: "fcfs" | "ps";
}

/** The jobs of one kind: closed with a `population`, or open with an `arrivalRate`. */
export interface Workload {
  /** The number of jobs that circulate. */
  readonly population?: number;
  /** Closed: the time a job spends outside the stations in each cycle; 0 by default. */
  readonly thinkTime?: number;
  /** Jobs that arrive from outside per unit of time. */
  readonly arrivalRate?: number;
  /** The requests that the jobs make, as `{request: weight}`. Weights are divided by their sum. */
  readonly mix?: Readonly<Record<string, number>>;
  /** In place of `mix`: the request that a user makes next, as `{from: {to: probability}}`. */
  readonly transitions?: Readonly<Record<string, Readonly<Record<string, number>>>>;
  /** Closed, with a mix: the pause after each named request. The others keep `thinkTime`. */
  readonly thinkTimes?: Readonly<Record<string, number>>;
  /** Gives the visits. */
  readonly routing?: Routing;
  /** Closed, with routing: the station with one visit per cycle; the first by default. */
  readonly reference?: string;
  /** Open, with routing: each station's share of the arrivals; all to the first by default. */
  readonly entry?: Readonly<Record<string, number>>;
}

/** One group of users among several. It inherits the model's mix and routing unless it has its own. */
export interface JobClass extends Workload {
  readonly name: string;
}

/** A connection pool, a thread pool or a memory limit: a request holds a place while it visits these stations. */
export interface Region {
  readonly name: string;
  /** Their names. A region may lie wholly inside another. */
  readonly stations: readonly string[];
  /** The number of places. */
  readonly maxJobs: number;
  /** How many requests may wait for a place; more are turned away. Endless by default. */
  readonly maxWaiting?: number;
}

/** A queueing network, as plain data. */
export interface Model extends Workload {
  readonly stations: readonly Station[];
  readonly classes?: readonly JobClass[];
  readonly regions?: readonly Region[];
  /** What the model's author could only guess. Every solution repeats these in its `warnings`. */
  readonly caveats?: readonly string[];
  /** The highest load at which the real system was measured. A plan says when its answer lies beyond it. */
  readonly tested?: Pick<Workload, "population" | "arrivalRate">;
}
