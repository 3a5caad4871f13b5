import type { LogOptions } from "../logs/log-types.js";
import type { Servers } from "../options.js";

export interface AnalyzeOptions extends LogOptions {
  /** The servers at each station; 1 by default. */
  readonly servers?: Servers;
  /** Where the observed period starts, counted from the log's first record. Cuts off a warm-up. */
  readonly from?: number;
  /** Where it ends, counted likewise. */
  readonly to?: number;
  /** The station that each job passes once, in a log whose ids do not tell requests apart. */
  readonly reference?: string;
  /** The users that the test claims, in place of those in the log. */
  readonly users?: number;
  /** The think time that the test claims. */
  readonly thinkTime?: number;
}

/** What happened while a certain number of jobs was present. */
export interface LengthFigures {
  jobs: number;
  /** Of the period. */
  share: number;
  completions: number;
  /** The time spent at this length per completion from it; null where there was none. */
  serviceTime: number | null;
}

/** The counts at a station, or in the whole system, and the figures that follow from them. */
export interface QueueFigures {
  /** A */
  arrivals: number;
  /** C, failed requests included. */
  completions: number;
  /** B, summed over the servers. */
  busyTime: number;
  /** W, the time that all jobs together spent here. */
  jobTime: number;
  /** X = C/T */
  throughput: number;
  /** U = B/T, per server. For a delay, the mean number of jobs present. */
  utilization: number;
  /** S = B/C */
  serviceTime: number;
  /** Q = W/T */
  queueLength: number;
  /** R = W/C */
  responseTime: number;
  /** (A − C)/C. The further from 0, the less the period shows a steady state. */
  flowGap: number;
  /** Each queue length that occurred, shortest first. */
  lengths: LengthFigures[];
}

export interface StationAnalysis extends QueueFigures {
  name: string;
  /** As given; null where it was not, and 1 is assumed. */
  servers: number | "infinite" | null;
  /** Completions here per completion of the system. */
  visits: number;
  /** Busy time per completion of the system. */
  demand: number;
}

/** A part of a load test with a steady number of users. */
export interface LoadLevel {
  users: number;
  period: number;
  completions: number;
  throughput: number;
  responseTime: number;
}

/** The response-time law, R = N/X − Z, held against what a test claims. */
export interface LawCheck {
  /** N: as claimed, or else the log's mean. */
  users: number | null;
  /** Z, as claimed. */
  thinkTime: number | null;
  /** N/X − R */
  impliedThinkTime: number | null;
  /** X(R + Z) */
  impliedUsers: number | null;
  agrees: boolean;
  /** The finding in plain words. */
  verdict: string;
}

/** The top-level figures are those of the whole system. */
export interface Analysis extends QueueFigures {
  format: "events" | "pairs" | "jmeter" | "k6";
  /** Whether times are in seconds. If not, the file has no unit and they are as they stand. */
  inSeconds: boolean;
  /** T */
  period: number;
  failures: number;
  /** A load test has none: it sees only the outside of the system. */
  stations: StationAnalysis[];
  /** Where jobs have ids: the share that starts at each station. */
  entry?: Record<string, number>;
  /** Where jobs have ids: `{from: {to: share}}`. What a row lacks of 1 leaves the system. */
  routing?: Record<string, Record<string, number>>;
  /** Where a load test logs its users: the figures at each number of them. */
  loads: LoadLevel[];
  /** Where users or a think time are known. */
  law?: LawCheck;
  warnings: string[];
}

/** What a kind of log yields, before the checks that all kinds share. */
export type Observation = Omit<Analysis, "format" | "inSeconds" | "law"> & { users?: number };
