// What the readers of logs are given, and what they yield.
import type { Dialect, Row } from "../../io/csv.js";
import type { Faults } from "./faults.js";

/** A log's text or bytes, whole or in pieces. */
export type LogInput = string | Uint8Array | Iterable<string | Uint8Array>;
export type LogStream = AsyncIterable<string | Uint8Array>;

type TimeUnit = "ns" | "us" | "ms" | "s" | "min" | "h" | "d";

/** What a file may leave unsaid. */
export interface LogOptions {
  /** The unit of the times in an event log or a file of pairs, where the header names none. */
  readonly unit?: TimeUnit;
  /** Whether a date such as 01/02/2025 has the day or the month first. */
  readonly dates?: "dmy" | "mdy";
  /** Whether JMeter stamped the start or the end of each sample. By default the samples show which. */
  readonly stamp?: "start" | "end";
  /** Leaves out the JMeter samples whose label, or the k6 requests whose name, matches. */
  readonly exclude?: RegExp;
}

/** The figures of one steady run of a system. Give what was measured. */
export interface Measurement {
  /** The number of users that drove the load. Without it, requests come from outside at their own pace. */
  readonly users?: number;
  readonly thinkTime?: number;
  readonly throughput?: number;
  readonly responseTime?: number;
  /** By station: the mean share of its servers that is busy, from 0 to 1. */
  readonly utilization?: Readonly<Record<string, number>>;
}

/** Whole requests, in any order. Like an event log's, their times count from the earliest. */
export interface RequestLog {
  format: "pairs" | "jmeter" | "k6";
  inSeconds: boolean;
  starts: Float64Array;
  ends: Float64Array;
  /** The ends of the requests that failed. */
  failures: Float64Array;
  /** How many users a load test had at various times. */
  users?: { times: Float64Array; counts: Uint32Array };
  /** Requests that took place at some unknown time. */
  undated?: { count: number; failures: number; jobTime: number };
  /** Whether the stamps are whole seconds, although the durations are finer. */
  coarse?: boolean;
}

export const ARRIVAL = 0;
export const DEPARTURE = 1;
/** A record of a station's true queue length. */
export const CENSUS = 2;
export type EventKind = typeof ARRIVAL | typeof DEPARTURE | typeof CENSUS;

/** Events at stations, in any order. */
export interface EventLog {
  format: "events" | "pairs";
  inSeconds: boolean;
  /** The empty name stands for the system as a whole. */
  names: string[];
  times: Float64Array;
  stations: Uint16Array;
  kinds: Uint8Array;
  /** A census's queue length, or else the hash of the job's id; 0 for none. It ends with the last that has one. */
  details: Float64Array;
}

/** A table of figures that someone has already averaged. */
export interface Summary {
  format: "summary";
  inSeconds: boolean;
  measurements: Measurement[];
  servers: Record<string, number>;
}

export type Log = RequestLog | EventLog | Summary;

export interface Source extends Dialect {
  options: LogOptions;
  faults: Faults;
}

export interface Parser {
  /** The columns that must be filled in every row. */
  needs: readonly number[];
  add(row: Row): void;
  finish(): Log;
}

/** One kind of file. Each method returns a parser if the row shows the file to be of its kind. */
export interface Format {
  fromHeader(header: Row, source: Source): Parser | undefined;
  fromFirstRow?(row: Row, source: Source): Parser | undefined;
}
