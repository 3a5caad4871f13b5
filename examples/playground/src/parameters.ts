// A model's numbers, as the form edits them and the heat map sweeps them.
import type { Model, Station } from "buzen";
import { type Keys, valueAt } from "./edits/values.js";
import { FIGURE_FIELDS, ownRequests, requestNames, requestsOf, workloadAt } from "./edits/workloads.js";
import { format, type Kind } from "./quantity.js";
import type { Scenario } from "./scenario.js";

export type { Keys };

export interface Parameter {
  /** Its name in a sweep, such as `db.demand`. */
  path: string;
  /** Its place in the model, such as `["stations", 1, "demand"]`. */
  keys: Keys;
  /** The station, region or class that it belongs to; empty for the load of a model without classes. */
  owner: string;
  label: string;
  kind: Kind;
  /** Where the model does not give it, this is its default, or else a value of the size to expect. */
  value: number;
  isGiven: boolean;
  /** Whether 0 is a value that it can take. */
  takesZero: boolean;
  /** What an empty box stands for, where the box may be empty. */
  blank?: string;
}

const FIELDS = {
  population: { label: "Users", kind: "count", takesZero: true },
  thinkTime: { label: "Think time", kind: "time", takesZero: true },
  arrivalRate: { label: "Arrival rate", kind: "rate", takesZero: true },
  demand: { label: "Demand", kind: "time", takesZero: true },
  serviceTime: { label: "Service time", kind: "time", takesZero: true },
  serviceRate: { label: "Service rate", kind: "rate", takesZero: false },
  visits: { label: "Visits", kind: "number", takesZero: true },
  servers: { label: "Servers", kind: "count", takesZero: false },
  replicas: { label: "Replicas", kind: "count", takesZero: false },
  maxJobs: { label: "Places", kind: "count", takesZero: false },
  maxWaiting: { label: "Room to wait", kind: "count", takesZero: true, blank: "no limit" },
} as const;

/** More controls than these would make the page slow, and the YAML is the better place for so many. */
export const MOST_LISTED = { stations: 40, classes: 8, requests: 12, regions: 8 };

/** What a closed model holds: people where they think, and plain jobs where they do not. */
export function nounOf(model: Model): "user" | "job" {
  const times = [model, ...(model.classes ?? [])].flatMap((jobs) => [
    jobs.thinkTime,
    ...Object.values(jobs.thinkTimes ?? {}),
  ]);
  return times.some(Boolean) ? "user" : "job";
}

/** `4,000 users`, or `300/s arriving`. */
export function loadPhrase(
  { model, inSeconds }: Scenario,
  measure: "population" | "arrivalRate",
  load: number,
): string {
  if (measure === "arrivalRate") return `${format("rate", load, inSeconds)} arriving`;
  return `${format("count", load)} ${nounOf(model)}${load === 1 ? "" : "s"}`;
}

/** The places of the model's classes. A model without classes is its own. */
export function listedWorkloads({ classes }: Model): Keys[] {
  return classes?.slice(0, MOST_LISTED.classes).map((_, index) => ["classes", index]) ?? [[]];
}

/** The first stations, and the bottleneck wherever it is. */
export function listedStations({ stations }: Model, bottleneck?: string | null): number[] {
  return [...stations.keys()].filter((index) => index < MOST_LISTED.stations || stations[index].name === bottleneck);
}

export function loadParameters(model: Model, keys: Keys): Parameter[] {
  const own = parametersAt(model, keys, "classes.");
  if (workloadAt(model, keys).arrivalRate !== undefined) return [own("arrivalRate")];
  return [{ ...own("population"), label: nounOf(model) === "user" ? "Users" : "Jobs" }, own("thinkTime")];
}

/** A request's weight, if the workload has its own mix, and the think time after it, if the workload is closed. */
export function requestParameters(model: Model, keys: Keys, request: string): Parameter[] {
  const jobs = workloadAt(model, keys);
  const pause = parametersAt(model, keys, "classes.")("thinkTime", jobs.thinkTime, ["thinkTimes", request]);
  const weight = parametersAt(model, keys, "classes.")("visits", 0, ["mix", request]);
  const inShares = Object.values(jobs.mix ?? {}).every((share) => share <= 1);
  return [
    ...(jobs.mix
      ? [
          {
            ...weight,
            label: `${inShares ? "Share" : "Weight"}, ${request}`,
            kind: inShares ? "share" : "number",
          } as const,
        ]
      : []),
    ...(jobs.population === undefined ? [] : [{ ...pause, label: `Think time, ${request}`, blank: "as above" }]),
  ];
}

/** All that the station can have, whether or not the model gives it. */
export function stationParameters(model: Model, index: number): Parameter[] {
  const station = model.stations[index];
  const own = parametersAt(model, ["stations", index]);
  const figures = FIGURE_FIELDS.flatMap((field): Parameter[] => {
    const given = station[field];
    if (typeof given !== "object") {
      const mayHaveVisits = field === "visits" && station.demand === undefined && !isRouted(model);
      return given !== undefined || mayHaveVisits ? [own(field, 1)] : [];
    }
    return requestNames(model)
      .slice(0, MOST_LISTED.requests)
      .map((name) => ({
        ...own(field, Object.values(given)[0], [field, name]),
        path: `${model.classes?.some((jobs) => jobs.name === name && !ownRequests(jobs) && !ownRequests(model)) ? "classes" : "requests"}.${name}.stations.${station.name}.${field}`,
        label: `${FIELDS[field].label}, ${name}`,
        blank: "no visit",
      }));
  });
  if (station.servers === "infinite") return figures;
  if (station.speedup) return [...figures, own("replicas", 1)];
  return [{ ...own("servers", 1), isGiven: true }, ...figures, own("replicas", 1), own("maxWaiting")];
}

export function regionParameters(model: Model, index: number): Parameter[] {
  const own = parametersAt(model, ["regions", index]);
  return [own("maxJobs"), own("maxWaiting")];
}

/** What the heat map can vary. The first is the load. */
export function sweptParameters(model: Model, bottleneck: string | null): Parameter[] {
  const ofRequests = (keys: Keys): Parameter[] =>
    requestsOf(model, workloadAt(model, keys))
      .slice(0, MOST_LISTED.requests)
      .flatMap((request) => requestParameters(model, keys, request));
  const load: Parameter = {
    ...FIELDS.visits,
    path: "load",
    keys: [],
    owner: "",
    label: "Load, times today’s",
    value: 1,
    isGiven: true,
  };
  return [
    ...((model.classes?.length ?? 0) > 1 ? [load] : []),
    ...listedWorkloads(model).flatMap((keys) => [...loadParameters(model, keys), ...ofRequests(keys)]),
    ...(model.classes && model.mix ? ofRequests([]) : []),
    ...listedStations(model, bottleneck).flatMap((index) => stationParameters(model, index)),
    ...(model.regions ?? []).slice(0, MOST_LISTED.regions).flatMap((_, index) => regionParameters(model, index)),
  ].filter(({ isGiven, blank }) => isGiven || !blank);
}

/** Whether a station's size is a count of servers: it is neither a delay nor a speedup table. */
export function hasServers(station: Station): boolean {
  return station.servers !== "infinite" && !station.speedup;
}

/** Routing refers to stations by name or position, so the form must not rename, add or remove them. */
export function isRouted(model: Model): boolean {
  return [model, ...(model.classes ?? [])].some(({ routing }) => routing !== undefined);
}

export function titleOf({ owner, label }: Parameter): string {
  return owner ? `${owner}: ${label[0].toLowerCase()}${label.slice(1)}` : label;
}

/** Makes the parameters of the class, station or region at `keys`. `inner` is a parameter's place within it. */
function parametersAt(model: Model, keys: Keys, pathPrefix = "") {
  const owner = (valueAt(model, [...keys, "name"]) ?? "") as string;
  return (field: keyof typeof FIELDS, fallback = 0, inner: Keys = [field]): Parameter => {
    const given = valueAt(model, [...keys, ...inner]) as number | undefined;
    const path = (keys.length ? `${pathPrefix}${owner}.` : "") + inner.join(".");
    return {
      ...FIELDS[field],
      path,
      keys: [...keys, ...inner],
      owner,
      value: given ?? fallback,
      isGiven: given !== undefined,
    };
  };
}
