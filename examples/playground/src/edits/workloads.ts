// Changes to the classes and requests that keep the stations' figures in step with their names.
import type { JobClass, Model } from "buzen";
import type { Scenario } from "../scenario.js";
import { type Keys, rekeyed, unusedName, valueAt, withValue } from "./values.js";

/** A class, or the model itself. */
export type Workload = Omit<JobClass, "name"> & { name?: string };

export const FIGURE_FIELDS = ["demand", "serviceTime", "serviceRate", "visits"] as const;
const NEW_LOAD = { population: 100, arrivalRate: 1 };

export function workloadAt(model: Model, keys: Keys): Workload {
  return valueAt(model, keys) as Workload;
}

/** The names in a workload's own mix or transitions, if it has either. */
export function ownRequests({ mix, transitions }: Workload): string[] | undefined {
  const named = mix ?? transitions;
  return named && Object.keys(named);
}

/** A class without a mix, its own or the model's, makes one request of its own name. */
export function requestsOf(model: Model, jobs: Workload): string[] {
  return ownRequests(jobs) ?? ownRequests(model) ?? (jobs.name === undefined ? [] : [jobs.name]);
}

/** The names under which a station can have figures. */
export function requestNames(model: Model): string[] {
  return [...new Set((model.classes ?? [model]).flatMap((jobs) => requestsOf(model, jobs)))];
}

/** Classes and requests share one set of names. */
export function workloadNames(model: Model): string[] {
  return [...new Set([...(model.classes ?? []).map(({ name }) => name), ...requestNames(model)])];
}

/** The new class is a copy of the last. The load of a model without classes becomes its first. */
export function addClass(model: Model): Model {
  const { population, thinkTime, arrivalRate, mix, transitions, thinkTimes, ...rest } = model;
  if (!model.classes) {
    const own = Object.entries({ population, thinkTime, arrivalRate, mix, transitions, thinkTimes }).filter(
      ([, value]) => value !== undefined,
    );
    return addClass({
      ...rest,
      classes: [{ name: unusedName("class", workloadNames(model)), ...Object.fromEntries(own) }],
    });
  }
  const last = model.classes[model.classes.length - 1];
  const name = unusedName("class", workloadNames(model), model.classes.length + 1);
  return tidied(copyFigures({ ...model, classes: [...model.classes, { ...last, name }] }, last.name, [name]));
}

export function removeClass(model: Model, index: number): Model {
  return tidied({ ...model, classes: model.classes?.toSpliced(index, 1) });
}

/** Makes a workload open or closed. */
export function withOpenLoad(model: Model, keys: Keys, isOpen: boolean): Model {
  const { population, thinkTime, thinkTimes, reference, arrivalRate, entry, ...rest } = workloadAt(model, keys);
  const load = isOpen ? { arrivalRate: NEW_LOAD.arrivalRate } : { population: NEW_LOAD.population };
  return withValue(model, keys, { ...load, ...rest });
}

/**
 * Adds a request that another class makes, or else a new one with the figures of the workload's last.
 * A workload without a mix gets two, as what it did before needs a name as well.
 */
export function addRequest(model: Model, keys: Keys, known?: string): Model {
  const jobs = workloadAt(model, keys);
  const taken = workloadNames(model);
  const before = jobs.mix ?? model.mix;
  const mix = before ?? { [unusedName("request", taken)]: 1 };
  const name = known ?? unusedName("request", [...taken, ...Object.keys(mix)]);
  const next = withValue(model, [...keys, "mix"], { ...mix, [name]: Math.min(...Object.values(mix)) });
  const fresh = [...(before ? [] : Object.keys(mix)), ...(known === undefined ? [name] : [])];
  return tidied(copyFigures(next, requestsOf(model, jobs).at(-1), fresh));
}

export function removeRequest(model: Model, keys: Keys, name: string): Model {
  return tidied(withValue(model, [...keys, "mix", name], undefined));
}

/** Renames a class or a request wherever it is named. */
export function renameWorkload({ model, limits, grow }: Scenario, old: string, name: string): Partial<Scenario> {
  const renamed = (key: string): string => (key === old ? name : key);
  const inRecord = <Value>(record: Readonly<Record<string, Value>>) => rekeyed(record, (key) => [renamed(key)]);
  const inWorkload = <Jobs extends Workload>(jobs: Jobs): Jobs => ({
    ...jobs,
    ...(jobs.name !== undefined && { name: renamed(jobs.name) }),
    ...(jobs.mix && { mix: inRecord(jobs.mix) }),
    ...(jobs.thinkTimes && { thinkTimes: inRecord(jobs.thinkTimes) }),
    ...(jobs.transitions && {
      transitions: Object.fromEntries(
        Object.entries(jobs.transitions).map(([from, row]) => [renamed(from), inRecord(row)]),
      ),
    }),
  });
  const next = { ...inWorkload(model), ...(model.classes && { classes: model.classes.map(inWorkload) }) };
  const targets = limits.targets?.map((target) => ({ ...target, of: target.of && renamed(target.of) }));
  return {
    model: rekeyFigures(next, (key) => [renamed(key)]),
    limits: { ...limits, targets },
    grow: grow && renamed(grow),
  };
}

function copyFigures(model: Model, from: string | undefined, to: string[]): Model {
  return rekeyFigures(model, (key) => (key === from ? [key, ...to] : [key]));
}

function rekeyFigures(model: Model, keysFor: (key: string) => string[]): Model {
  const stations = model.stations.map((station) => {
    const named = FIGURE_FIELDS.flatMap((field) => {
      const figures = station[field];
      return typeof figures === "object" ? [[field, rekeyed(figures, keysFor)]] : [];
    });
    return { ...station, ...Object.fromEntries(named) };
  });
  return { ...model, stations };
}

/** Drops what an edit has left without a use: a mix that no class inherits, and the figures of requests that are gone. */
function tidied(model: Model): Model {
  const isInherited = model.classes?.some((jobs) => !ownRequests(jobs)) ?? true;
  const { mix, transitions, ...rest } = model;
  let next: Model = isInherited ? model : rest;
  const names = requestNames(next);
  for (const keys of [[], ...(next.classes ?? []).map((_, index) => ["classes", index])]) {
    const jobs = workloadAt(next, keys);
    const made = keys.length ? requestsOf(next, jobs) : names;
    for (const name of Object.keys(jobs.thinkTimes ?? {})) {
      if (!made.includes(name)) next = withValue(next, [...keys, "thinkTimes", name], undefined);
    }
  }
  return rekeyFigures(next, (key) => (names.includes(key) ? [key] : []));
}
