// Paths such as `db.demand` and `classes.buy.stations.db.queueLength`, matched against a model's own names.
import { ModelError } from "./error.js";
import type { Network } from "./network.js";
import { AMOUNT, POPULATION, POSITIVE, type Rule, SERVERS } from "./rules.js";
import { show, suggest } from "./wording.js";

export type LoadField = "population" | "thinkTime" | "arrivalRate";
export type ParameterField = LoadField | "demand" | "serviceTime" | "serviceRate" | "visits" | "servers";
export type OutputField = "throughput" | "responseTime" | "logG" | "utilization" | "queueLength" | "residenceTime";

/** What a path names. Without a class it is the whole model's; without a station, the whole network's. */
export interface Target<Field extends string> {
  name: string;
  field: Field;
  classIndex: number | undefined;
  stationIndex: number | undefined;
}

/** The fields that a path may end in, at each level. */
interface Vocabulary<Field extends string> {
  noun: string;
  model: readonly Field[];
  class: readonly Field[];
  station: readonly Field[];
  classStation: readonly Field[];
}

const PARAMETERS: Vocabulary<ParameterField> = {
  noun: "parameter",
  model: ["population", "thinkTime", "arrivalRate"],
  class: ["population", "thinkTime", "arrivalRate"],
  station: ["demand", "serviceTime", "serviceRate", "visits", "servers"],
  classStation: ["demand", "serviceTime", "serviceRate", "visits"],
};
const STATION_OUTPUTS = ["throughput", "utilization", "queueLength", "residenceTime", "responseTime"] as const;
const OUTPUTS: Vocabulary<OutputField> = {
  noun: "output",
  model: ["throughput", "responseTime", "logG"],
  class: ["throughput", "responseTime"],
  station: STATION_OUTPUTS,
  classStation: STATION_OUTPUTS,
};

export function ruleOf(field: ParameterField): Rule {
  if (field === "population") return POPULATION;
  if (field === "servers") return SERVERS;
  return field === "serviceRate" ? POSITIVE : AMOUNT;
}

export function findParameter(network: Network, path: string): Target<ParameterField> {
  return findParameters(network, [path])[0];
}

export function findParameters(network: Network, paths: readonly string[]): Target<ParameterField>[] {
  return findAll(network, paths, PARAMETERS).map((target) => {
    const fault = whyNotSettable(network, target);
    if (fault) throw new ModelError(`The parameter ${show(target.name)} does not apply: ${fault}`);
    return target;
  });
}

export function findOutputs(network: Network, paths: readonly unknown[]): Target<OutputField>[] {
  const targets = findAll(network, paths, OUTPUTS);
  if (targets.some(({ field }) => field === "logG") && network.classes.some(({ open }) => open)) {
    throw new ModelError('The output "logG" does not apply: only closed networks have it. Leave it out.');
  }
  return targets;
}

function whyNotSettable(network: Network, { field, classIndex, stationIndex }: Target<ParameterField>): string {
  if (stationIndex !== undefined) {
    const hasTable = field === "servers" && network.stations[stationIndex].speedup;
    return hasTable ? "the station has a speedup table. Give it servers in place of the table." : "";
  }
  const jobs = network.classes[classIndex ?? 0];
  if (network.hasClasses && classIndex === undefined) {
    return `the model has classes. Name one, as in ${show(`classes.${jobs.name}.${field}`)}.`;
  }
  if (jobs.open === (field === "arrivalRate")) return "";
  const owner = network.hasClasses ? "class" : "model";
  return jobs.open ? `the ${owner} is open. Use arrivalRate.` : `the ${owner} is closed. Use population or thinkTime.`;
}

function findAll<Field extends string>(
  network: Network,
  paths: readonly unknown[],
  words: Vocabulary<Field>,
): Target<Field>[] {
  const stations = new Map(network.stations.map(({ name }, index) => [name, index]));
  const classes = network.hasClasses ? network.classes.map(({ name }) => `classes.${name}`) : [];
  return paths.map((name) => {
    if (typeof name !== "string") throw new ModelError(`Each ${words.noun} must be named by text, got ${show(name)}.`);
    const dot = name.lastIndexOf(".");
    const owner = name.slice(0, Math.max(dot, 0));
    const field = name.slice(dot + 1) as Field;
    const readings: Target<Field>[] = [];
    const read = (fields: readonly Field[], classIndex?: number, stationIndex?: number): void => {
      if (fields.includes(field)) readings.push({ name, field, classIndex, stationIndex });
    };
    if (dot < 0) read(words.model);
    if (stations.has(owner)) read(words.station, undefined, stations.get(owner));
    classes.forEach((prefix, classIndex) => {
      if (owner === prefix) read(words.class, classIndex);
      if (!owner.startsWith(`${prefix}.stations.`)) return;
      const stationIndex = stations.get(owner.slice(`${prefix}.stations.`.length));
      if (stationIndex !== undefined) read(words.classStation, classIndex, stationIndex);
    });
    if (readings.length === 1) return readings[0];
    throw new ModelError(
      readings.length
        ? `The ${words.noun} ${show(name)} has two readings in this model. Rename the station or class that it runs into.`
        : `There is no ${words.noun} ${show(name)}. ${suggest(name, examplesOf(network, owner, words))}`,
    );
  });
}

/** Valid paths to suggest from: all of a known station's, or else a sample that covers any usual model. */
function examplesOf(network: Network, owner: string, words: Vocabulary<string>): string[] {
  const under = (prefix: string, fields: readonly string[]): string[] => fields.map((field) => `${prefix}.${field}`);
  const stations = network.stations.map(({ name }) => name);
  if (stations.includes(owner)) return under(owner, words.station);
  const classes = network.hasClasses ? network.classes.slice(0, 20).map(({ name }) => `classes.${name}`) : [];
  return [
    ...words.model,
    ...stations.slice(0, 1000).flatMap((station) => under(station, words.station)),
    ...classes.flatMap((prefix) => [
      ...under(prefix, words.class),
      ...stations.slice(0, 50).flatMap((station) => under(`${prefix}.stations.${station}`, words.classStation)),
    ]),
  ];
}
