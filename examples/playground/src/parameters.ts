// A model's numbers, as the form edits them and the heat map sweeps them.
import type { Model, ModelError, Station } from "buzen";
import type { Kind } from "./quantity.js";

export type Keys = ModelError["path"];

export interface Parameter {
  /** Its name in a sweep, such as `db.demand`. */
  path: string;
  /** Its place in the model, such as `["stations", 1, "demand"]`. */
  keys: Keys;
  /** The station or class that it belongs to; empty for the load of a model without classes. */
  owner: string;
  label: string;
  kind: Kind;
  value: number;
  /** Whether 0 is a value that it can take. */
  takesZero: boolean;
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
} as const;

/** The solver's own limit. */
export const MOST_USERS = 10_000_000;

/** More controls than these would make the page slow, and the YAML is the better place for so many. */
export const MOST_LISTED = { stations: 40, classes: 8 };

/** The load first, then the think time if it has one. A model without classes is its own class 0. */
export function loadParameters(model: Model, classIndex: number): Parameter[] {
  const jobClass = model.classes?.[classIndex];
  const workload = jobClass ?? model;
  const fields =
    workload.arrivalRate === undefined ? (["population", "thinkTime"] as const) : (["arrivalRate"] as const);
  return fields.map((field) => ({
    ...FIELDS[field],
    path: jobClass ? `classes.${jobClass.name}.${field}` : field,
    keys: jobClass ? ["classes", classIndex, field] : [field],
    owner: jobClass?.name ?? "",
    value: workload[field] ?? 0,
  }));
}

export function stationParameters(model: Model, index: number): Parameter[] {
  const station = model.stations[index];
  const own = (field: keyof typeof FIELDS, value: number): Parameter => ({
    ...FIELDS[field],
    path: `${station.name}.${field}`,
    keys: ["stations", index, field],
    owner: station.name,
    value,
  });
  const figures = (["demand", "serviceTime", "serviceRate", "visits"] as const).flatMap((field) => {
    const given = station[field];
    if (typeof given === "number") return [own(field, given)];
    return Object.entries(given ?? {})
      .slice(0, MOST_LISTED.classes)
      .map(([name, value]) => ({
        ...own(field, value),
        path: `classes.${name}.stations.${station.name}.${field}`,
        keys: ["stations", index, field, name],
        label: `${FIELDS[field].label}, ${name}`,
      }));
  });
  return hasServers(station) ? [...figures, own("servers", Number(station.servers ?? 1))] : figures;
}

/** Whether a station's size is a count of servers: it is neither a delay nor a speedup table. */
export function hasServers(station: Station): boolean {
  return station.servers !== "infinite" && !station.speedup;
}

/** Several classes, not all of them open, are `classes` if all are closed and otherwise `mixed`. */
export function shapeOf(model: Model): "open" | "closed" | "classes" | "mixed" {
  const workloads = model.classes ?? [model];
  const open = workloads.filter(({ arrivalRate }) => arrivalRate !== undefined).length;
  if (open) return open === workloads.length ? "open" : "mixed";
  return workloads.length > 1 ? "classes" : "closed";
}

export function listedClassIndexes(model: Model): number[] {
  return [...(model.classes ?? [model]).slice(0, MOST_LISTED.classes).keys()];
}

export function listedStationIndexes(model: Model): number[] {
  return [...model.stations.slice(0, MOST_LISTED.stations).keys()];
}

export function titleOf({ owner, label }: Parameter): string {
  return owner ? `${owner}: ${label[0].toLowerCase()}${label.slice(1)}` : label;
}

/** A copy with one value replaced. */
export function withValue<Data>(data: Data, [key, ...rest]: Keys, value: unknown): Data {
  if (key === undefined) return value as Data;
  const inner = withValue(Reflect.get(data as object, key), rest, value);
  return (Array.isArray(data) ? data.with(Number(key), inner) : { ...data, [key]: inner }) as Data;
}
