// Turns the stations' service figures and visits into one class's demands.
import { ModelError, type ModelPath } from "./error.js";
import { LARGEST_AMOUNT, SMALLEST_AMOUNT } from "./limits.js";
import type { Station } from "./model.js";
import type { Network, NetworkClass } from "./network.js";
import { AMOUNT, breach, isRecord, obeys, POSITIVE, type Rule } from "./rules.js";
import { labelOf } from "./stations.js";
import { show, suggest } from "./wording.js";

export type ServiceField = "demand" | "serviceTime" | "serviceRate";
const SERVICE_FIELDS: readonly ServiceField[] = ["demand", "serviceTime", "serviceRate"];

/** Which of the three service fields a checked station has. */
export function serviceFieldOf(station: Station): ServiceField {
  if (station.demand !== undefined) return "demand";
  return station.serviceTime !== undefined ? "serviceTime" : "serviceRate";
}

export function demandOf(field: ServiceField, value: number, visits: number): number {
  if (visits === 0 || value === 0) return 0;
  if (field === "demand") return value;
  // A product that underflows must not pass for no demand at all.
  return Math.max(Number.MIN_VALUE, field === "serviceTime" ? value * visits : visits / value);
}

/** A demand may be out of range although the service figure and the visits that give it are not. */
export function checkDemand(station: { name: string }, demand: number, path: ModelPath = []): void {
  if (obeys(AMOUNT, demand)) return;
  throw new ModelError(
    `${labelOf(station)}: its service and visits give a demand outside ${SMALLEST_AMOUNT} to ${LARGEST_AMOUNT}. Choose another unit.`,
    path,
  );
}

/** Fills in the class's demands and visits. `routed` holds the visits that its routing gives, if it has one. */
export function readService(
  stations: readonly Station[],
  jobs: NetworkClass,
  routed: readonly number[] | undefined,
  network: Network,
): void {
  for (let index = 0; index < stations.length; index++) {
    const station = stations[index];
    const { demand, serviceTime, serviceRate } = station;
    if (+(demand !== undefined) + +(serviceTime !== undefined) + +(serviceRate !== undefined) !== 1) {
      throw notOneServiceField(station, index);
    }
    const field = serviceFieldOf(station);
    const rule = field === "serviceRate" ? POSITIVE : AMOUNT;
    const value = figureFor(jobs, station, index, field, demand ?? serviceTime ?? serviceRate, rule);
    let visits: number | undefined = routed ? routed[index] : 1;
    if (station.visits !== undefined) {
      if (routed) throw visitsBesideRouting(station, index);
      visits = figureFor(jobs, station, index, "visits", station.visits, AMOUNT);
    }
    jobs.visits[index] = value === undefined ? 0 : (visits ?? 0);
    jobs.demands[index] = demandOf(field, value ?? 0, jobs.visits[index]);

    if (field !== "demand") checkDemand(station, jobs.demands[index], ["stations", index, field]);
    if (visits === 0 && value && (routed || field === "demand") && !network.hasClasses) {
      network.warnings.push(`${labelOf(station)} has no visits, so its ${field} of ${value} is not counted.`);
    }
  }
}

/** Refuses per-class figures under a name that is no class. */
export function checkClassKeys(stations: readonly Station[], names: readonly string[]): void {
  const known = new Set(names);
  stations.forEach((station, index) => {
    for (const field of [...SERVICE_FIELDS, "visits"] as const) {
      const figures = station[field];
      const stranger = isRecord(figures) ? Object.keys(figures).find((name) => !known.has(name)) : undefined;
      if (stranger === undefined) continue;
      throw new ModelError(
        `${labelOf(station)}: ${field} names ${show(stranger)}, which is not a class. ${suggest(stranger, names)}`,
        ["stations", index, field, stranger],
      );
    }
  });
}

/** The class's value of a field, or undefined where the field leaves the class out. */
function figureFor(
  { name }: NetworkClass,
  station: Station,
  index: number,
  field: string,
  given: unknown,
  rule: Rule,
): number | undefined {
  if (obeys(rule, given)) return given + 0;
  const path = ["stations", index, field];
  if (!name || !isRecord(given)) throw breach(rule, given, `${labelOf(station)}: ${field}`, path);
  if (!Object.hasOwn(given, name)) return undefined;
  const value = given[name];
  if (obeys(rule, value)) return value + 0;
  throw breach(rule, value, `${labelOf(station)}: ${field} of class ${show(name)}`, [...path, name]);
}

function notOneServiceField(station: Station, index: number): ModelError {
  const given = SERVICE_FIELDS.filter((field) => station[field] !== undefined);
  const fault = given.length ? `has ${given.join(" and ")}` : "has no service figure";
  return new ModelError(`${labelOf(station)} ${fault}. Give exactly one of demand, serviceTime and serviceRate.`, [
    "stations",
    index,
    ...given.slice(-1),
  ]);
}

function visitsBesideRouting(station: Station, index: number): ModelError {
  const message = `${labelOf(station)} has visits, but the routing gives them already. Remove one of the two.`;
  return new ModelError(message, ["stations", index, "visits"]);
}
