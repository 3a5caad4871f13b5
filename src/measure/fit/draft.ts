// What the three ways of fitting share: the model's load, and its comparison with the measurements.
import { solve } from "../../index.js";
import { formatPercent } from "../../io/format.js";
import type { Model, Station, Workload } from "../../model/model.js";
import { showNames } from "../../model/wording.js";
import type { Measurement } from "../logs/log-types.js";
import type { Comparison, Fit } from "./fit-types.js";

/** A measurement whose users are whole, and which may know each station's response time. */
export interface Run extends Measurement {
  readonly responseTimes?: Readonly<Record<string, number>>;
}

/** Stations, and the runs that they were fitted to. A run with users has its think time. */
export interface Draft extends Pick<Fit, "undetermined" | "warnings"> {
  stations: FittedStation[];
  runs: Run[];
}

export interface FittedStation extends Station {
  readonly demand?: number;
  readonly serviceTime?: number;
  readonly visits?: number;
}

/** More digits than any measurement has, and few enough to read. */
const DIGITS = 6;
/** An open model cannot hold a saturated station, so its arrivals are set to this share of the capacity. */
const SAFE_LOAD = 0.95;
const SATURATED = 0.9999;
/** What practice expects of these models. A larger miss on the very data they were fitted to deserves a word. */
const EXPECTED_ERROR = { throughput: 0.05, responseTime: 0.25 };
/** A smaller share of the response time is noise, not a station. */
export const NEGLIGIBLE = 0.01;

export function tidy(value: number): number {
  return Number(value.toPrecision(DIGITS));
}

export function serversField(servers: number | undefined): Pick<Station, "servers"> {
  return servers === undefined || servers === 1 ? {} : { servers: servers === Infinity ? "infinite" : servers };
}

/** A delay for the time that no other station explains, under a name that none has. */
export function restStation(demand: number, others: readonly Station[]): FittedStation {
  let name = "rest";
  while (others.some((station) => station.name === name)) name += "'";
  return { name, demand: tidy(demand), servers: "infinite" };
}

export function assumedServers(names: readonly string[]): string[] {
  if (!names.length) return [];
  return [
    `The number of servers at ${showNames(names)}: 1 is assumed. If that is wrong, so are the demands; set servers.`,
  ];
}

export function workloadOf({ users, thinkTime = 0, throughput = 0 }: Run): Workload {
  return users === undefined ? { arrivalRate: tidy(throughput) } : { population: users, thinkTime: tidy(thinkTime) };
}

/** The highest throughput that the stations can carry. */
export function capacityOf(stations: readonly FittedStation[]): number {
  return stations.reduce((least, { demand, serviceTime = 0, visits = 1, servers = 1 }) => {
    return servers === "infinite" ? least : Math.min(least, servers / (demand ?? serviceTime * visits));
  }, Infinity);
}

export function overloads(stations: readonly FittedStation[], { users, throughput = 0 }: Run): boolean {
  return users === undefined && throughput > SATURATED * capacityOf(stations);
}

export function byLoad(a: Run, b: Run): number {
  return (a.users ?? a.throughput ?? 0) - (b.users ?? b.throughput ?? 0);
}

export function finishFit({ stations, runs, undetermined, warnings }: Draft): Fit {
  const heaviest = runs.toSorted(byLoad)[runs.length - 1];
  const isSaturated = overloads(stations, heaviest);
  const load = isSaturated ? { arrivalRate: tidy(SAFE_LOAD * capacityOf(stations)) } : workloadOf(heaviest);
  const model: Model = { ...load, stations };
  const comparison = runs.flatMap((run) => compare(stations, run));
  const saturation = `A station was never idle, which no open model can hold. The arrival rate is set to ${formatPercent(SAFE_LOAD)} of the capacity.`;
  return {
    model,
    comparison,
    undetermined,
    warnings: [...warnings, ...(isSaturated ? [saturation] : []), ...misses(comparison)],
  };
}

function compare(stations: readonly FittedStation[], run: Run): Comparison[] {
  const solution = overloads(stations, run) ? undefined : solve({ ...workloadOf(run), stations });
  const rows: Comparison[] = [];
  const add = (figure: Comparison["figure"], station: string | null, measured?: number, predicted?: number): void => {
    if (measured !== undefined)
      rows.push({ figure, users: run.users ?? null, station, measured, predicted: predicted ?? null });
  };
  const own = (figures: Run["utilization"], name: string) =>
    figures && Object.hasOwn(figures, name) ? figures[name] : undefined;
  add("throughput", null, run.throughput, solution?.throughput);
  add("responseTime", null, run.responseTime, solution?.responseTime);
  stations.forEach(({ name }, index) => {
    add("utilization", name, own(run.utilization, name), solution?.stations[index].utilization);
    add("responseTime", name, own(run.responseTimes, name), solution?.stations[index].responseTime);
  });
  return rows;
}

function misses(comparison: readonly Comparison[]): string[] {
  return (["throughput", "responseTime"] as const).flatMap((wanted) => {
    const worst = comparison.reduce((largest, { figure, station, measured, predicted }) => {
      const counts = figure === wanted && station === null && predicted !== null && measured > 0;
      return counts ? Math.max(largest, Math.abs(predicted / measured - 1)) : largest;
    }, 0);
    if (worst <= EXPECTED_ERROR[wanted]) return [];
    return [
      `The model misses the measured ${wanted === "throughput" ? wanted : "response time"} by up to ${formatPercent(worst)}. ` +
        "Check the servers, users and think time; uneven arrivals or service times also do this.",
    ];
  });
}
