/** One value for every class, or one per class name. A class that is missing does not visit the station. */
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
  /** A whole number, 1 by default, or "infinite" for a pure delay. */
  readonly servers?: number | "infinite";
  /** The rate multiplier with 1, 2, … jobs present; the last value holds on. Not together with `servers`. */
  readonly speedup?: readonly number[];
}

/** The jobs of one kind: closed with a `population`, or open with an `arrivalRate`. */
export interface Workload {
  /** The number of jobs that circulate. */
  readonly population?: number;
  /** Closed: the time a job spends outside the stations in each cycle; 0 by default. */
  readonly thinkTime?: number;
  /** Jobs that arrive from outside per unit of time. */
  readonly arrivalRate?: number;
  /** Gives the visits. */
  readonly routing?: Routing;
  /** Closed, with routing: the station with one visit per cycle; the first by default. */
  readonly reference?: string;
  /** Open, with routing: each station's share of the arrivals; all to the first by default. */
  readonly entry?: Readonly<Record<string, number>>;
}

/** One kind of job among several. It inherits the model's `routing`, `reference` and `entry` unless it has its own. */
export interface JobClass extends Workload {
  readonly name: string;
}

/** A queueing network, as plain data. */
export interface Model extends Workload {
  readonly stations: readonly Station[];
  readonly classes?: readonly JobClass[];
}
