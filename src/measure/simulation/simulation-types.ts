import type { StationSolution } from "../../solve/solve-types.js";
import type { PerStation } from "../options.js";

export type ServiceDistribution = "exponential" | "constant" | "lognormal";
/** First come, first served, or processor sharing. */
export type Discipline = "fcfs" | "ps";

export interface SimulateOptions {
  /** A whole number; 1 by default. The same seed gives the same run. */
  readonly seed?: number;
  /** The cycles, or arrivals, to measure after the warm-up. By default, a number that takes about a second. */
  readonly completions?: number;
  /** "exponential" by default. Think times and the gaps between arrivals are always exponential. */
  readonly service?: PerStation<ServiceDistribution>;
  /** A lognormal service time's standard deviation over its mean; 2 by default. */
  readonly cv?: PerStation<number>;
  /** "fcfs" by default. */
  readonly discipline?: PerStation<Discipline>;
  /** Takes the event log, warm-up included, as pieces of CSV text that `analyzeTrace` reads. */
  readonly log?: (text: string) => void;
}

/** A simulated figure with its confidence interval, beside the value that `solve` gives. */
export interface Estimate {
  mean: number;
  lower: number;
  upper: number;
  exact: number;
}

type StationFigure = Exclude<keyof StationSolution, "name" | "rejectedShare">;
export type StationSimulation = { name: string } & Record<StationFigure, Estimate>;

export interface Simulation {
  throughput: Estimate;
  responseTime: Estimate;
  stations: StationSimulation[];
  /** The probability that each interval holds its true value. */
  confidence: number;
  /** Whether the service meets the solver's assumptions, so that the exact values are the true ones. */
  productForm: boolean;
  seed: number;
  completions: number;
  /** The simulated time that was discarded. */
  warmUp: number;
  /** The simulated time that was measured. */
  period: number;
  warnings: string[];
}
