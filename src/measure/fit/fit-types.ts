import type { Model } from "../../model/model.js";
import type { Servers } from "../options.js";

/** What the data does not say itself. */
export interface FitOptions {
  /** The servers at each station, or at a load test's bottleneck. */
  readonly servers?: Servers;
  /** The users that drove the load. With them, or with a think time, the model is closed. */
  readonly users?: number;
  readonly thinkTime?: number;
  /** The throughput at which a table's utilizations were measured. */
  readonly throughput?: number;
}

/** A measured figure beside the fitted model's. */
export interface Comparison {
  figure: "throughput" | "responseTime" | "utilization";
  /** The run's users; null in an open system. */
  users: number | null;
  /** Null for the whole system. */
  station: string | null;
  measured: number;
  /** Null where the run overloads the model. */
  predicted: number | null;
}

export interface Fit {
  /** At the highest load that was measured. */
  model: Model;
  comparison: Comparison[];
  /** What the data cannot determine, and what the model assumes in its place. */
  undetermined: string[];
  warnings: string[];
}
