// Arguments and results of the planning calls. Every result survives JSON: null stands for "there is none".
import type { Solution } from "../solve/solve-types.js";

/** The exact figure lies between the two. */
export interface Interval {
  lower: number;
  upper: number;
}

export interface ClassBounds {
  name: string;
  throughput: Interval;
  responseTime: Interval;
}

export interface Bounds {
  throughput: Interval;
  responseTime: Interval;
  /**
   * The population that would fill the bottleneck if no job ever waited. Past it, more jobs mostly add waiting.
   * Not a whole number. Null in an open network, and where jobs never queue.
   */
  kneePopulation: number | null;
  /** In a model with classes. The other fields then hold the totals. */
  classes?: ClassBounds[];
}

/** The change in each figure, in percent, for each percent added to this station's demand. */
export interface StationSensitivity {
  name: string;
  throughput: number;
  responseTime: number;
}

export interface Sensitivity {
  /** In the model's order. */
  stations: StationSensitivity[];
  /** In a model with classes: each class's figures, as a station slows for all classes alike. */
  classes?: { name: string; stations: StationSensitivity[] }[];
}

/** What a system must stay within. Give one or both. */
export interface Limits {
  /** For the mean response time, think time not included. */
  readonly maxResponseTime?: number;
  /** For every station, from 0 to 1. It skips delays, and holds a speedup station to its share of its peak rate. */
  readonly maxUtilization?: number;
}

export interface Capacity {
  /**
   * - `limited`: this load is within the limits, and any more breaks one.
   * - `none`: even one user, or the lightest traffic, breaks a limit. The load is 0.
   * - `unlimited`: no load ever breaks a limit. The load is null.
   * - `atLeast`: the limits still hold at the largest population that can be solved, which is the load.
   */
  outcome: "limited" | "none" | "unlimited" | "atLeast";
  /** The load, in a closed network. */
  population?: number | null;
  /** The load, in an open network. With classes it is their total, in the model's mix. */
  arrivalRate?: number | null;
  /** What more load would break. `saturation` is an open station that overloads before either limit is reached. */
  limitedBy: keyof Limits | "saturation" | null;
  /** The station that is too busy or, for `maxResponseTime`, the one where jobs spend longest. */
  station: string | null;
  /** The solution at that load. Null where the load is unlimited, and at saturation, which has no steady state. */
  solution: Solution | null;
}

export interface ProvisionRequest {
  readonly limits: Limits;
  /** The cost of one server, by station name. These stations are sized from 1 server up; the rest stay as they are. */
  readonly costs: Readonly<Record<string, number>>;
}

export interface Provision {
  /** The server count of each station in `costs`. */
  servers: Record<string, number>;
  cost: number;
  /** No plan within the limits costs less. It equals `cost` where the plan is proven optimal. */
  lowerBound: number;
  /** False where the work limit ended the search first. The plan is within the limits either way. */
  provenOptimal: boolean;
  /** The solution with these servers. */
  solution: Solution;
}
