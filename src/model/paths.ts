// The parameters that can be set and the outputs that can be asked for, such as `db.demand` and `requests.buy.p95`.
import { ModelError } from "./error.js";
import type { Network, NetworkClass } from "./network.js";
import { FIELD, findPaths, type Grammar, type Path, spellPaths } from "./path-grammar.js";
import { requestsOf } from "./requests.js";
import { AMOUNT, PLACES, POPULATION, POSITIVE, REPLICAS, ROOM, type Rule, SERVERS } from "./rules.js";
import { hasTable } from "./station.js";
import { show } from "./wording.js";

export type { Path };

const LOAD_FIELDS = ["population", "thinkTime", "arrivalRate"] as const;
const SERVICE_FIELDS = ["demand", "serviceTime", "serviceRate", "visits"] as const;
const COUNT_FIELDS = ["servers", "replicas", "maxWaiting"] as const;
const MIX_FIELDS = ["mix", "thinkTimes"] as const;
const STATION_OUTPUTS = ["throughput", "utilization", "queueLength", "residenceTime", "responseTime"] as const;
const WHOLE_OUTPUTS = ["throughput", "responseTime", "quantile", "rejectedShare"] as const;
const REGION_OUTPUTS = ["utilization", "waiting", "waitingTime", "rejectedShare"] as const;

export type LoadField = (typeof LOAD_FIELDS)[number];
/** `load` multiplies every class's load; `mix` and `thinkTimes` are those of the path's request. */
export type ParameterField =
  LoadField | (typeof SERVICE_FIELDS | typeof COUNT_FIELDS | typeof MIX_FIELDS)[number] | "maxJobs" | "load";
export type OutputField = (typeof STATION_OUTPUTS | typeof WHOLE_OUTPUTS | typeof REGION_OUTPUTS)[number] | "logG";

const PARAMETERS: Grammar<ParameterField> = {
  noun: "parameter",
  groups: [
    [
      [[], [...LOAD_FIELDS, "load"]],
      [["<station>"], [...SERVICE_FIELDS, ...COUNT_FIELDS]],
      [["classes", "<class>"], LOAD_FIELDS],
      [["classes", "<class>", "stations", "<station>"], SERVICE_FIELDS],
    ],
    [[["<region>"], ["maxJobs", "maxWaiting"]]],
    [
      [[FIELD, "<request>"], MIX_FIELDS],
      [["classes", "<class>", FIELD, "<request>"], MIX_FIELDS],
      [["requests", "<request>", "stations", "<station>"], SERVICE_FIELDS],
    ],
  ],
};

const OUTPUTS: Grammar<OutputField> = {
  noun: "output",
  groups: [
    [
      [[], [...WHOLE_OUTPUTS, "logG"]],
      [["<station>"], [...STATION_OUTPUTS, "rejectedShare"]],
      [["classes", "<class>"], WHOLE_OUTPUTS],
      [["classes", "<class>", "stations", "<station>"], STATION_OUTPUTS],
    ],
    [[["<region>"], REGION_OUTPUTS]],
    [
      [["requests", "<request>"], WHOLE_OUTPUTS],
      [["requests", "<request>", "stations", "<station>"], STATION_OUTPUTS],
      [
        ["classes", "<class>", "requests", "<request>"],
        ["throughput", "responseTime"],
      ],
    ],
  ],
};

const RULES: Partial<Record<ParameterField, Rule>> = {
  population: POPULATION,
  servers: SERVERS,
  serviceRate: POSITIVE,
  replicas: REPLICAS,
  maxJobs: PLACES,
  maxWaiting: ROOM,
};

export function ruleOf(field: ParameterField): Rule {
  return RULES[field] ?? AMOUNT;
}

export function findParameter(network: Network, path: string): Path<ParameterField> {
  return findParameters(network, [path])[0];
}

export function findParameters(network: Network, paths: readonly string[]): Path<ParameterField>[] {
  return findPaths(network, paths, PARAMETERS).map((path) => {
    const fault = whyNotSettable(network, path);
    if (fault) throw new ModelError(`The parameter ${show(path.name)} does not apply: ${fault}`);
    return path;
  });
}

/** The model's parameters that hold only `wanted` names. */
export function parameterNamesOf(network: Network, wanted: (name: string) => boolean): string[] {
  return spellPaths(network, PARAMETERS.groups.flat(), wanted, false);
}

export function findOutputs(network: Network, names: readonly unknown[]): Path<OutputField>[] {
  const paths = findPaths(network, names, OUTPUTS);
  if (paths.some(({ field }) => field === "logG") && network.classes.some(({ open }) => open)) {
    throw new ModelError('The output "logG" does not apply: only closed networks have it. Leave it out.');
  }
  for (const { name, classIndex, request } of paths) {
    if (classIndex === undefined || request === undefined || makes(network.classes[classIndex], request)) continue;
    throw new ModelError(`The output ${show(name)} does not apply: the class does not make that request.`);
  }
  return paths;
}

/** The positions of the classes whose mix a `mix` or `thinkTimes` path changes. */
export function classesMixedBy({ classes }: Network, { classIndex }: Path<ParameterField>): number[] {
  return classIndex === undefined ? [...classes.keys()].filter((index) => classes[index].mix?.isModels) : [classIndex];
}

function makes(jobs: NetworkClass, request: string): boolean {
  return requestsOf(jobs).some(({ name }) => name === request);
}

function whyNotSettable(network: Network, path: Path<ParameterField>): string {
  const { field, classIndex, stationIndex, regionIndex } = path;
  if (field === "load" || regionIndex !== undefined) return "";
  if (field === "mix" || field === "thinkTimes") return whyNotInMix(network, path);
  const jobs = network.classes[classIndex ?? 0];
  if (stationIndex !== undefined) {
    const station = network.stations[stationIndex];
    if (classIndex !== undefined && jobs.mix) {
      const example = `requests.${jobs.mix.requests[0].name}.stations.${station.name}.${field}`;
      return `the class has a mix, whose requests have the figures. Name one, as in ${show(example)}.`;
    }
    if (!hasTable(station) || (field !== "servers" && field !== "maxWaiting")) return "";
    return "the station has a speedup table. Give it servers in place of the table.";
  }
  if (network.hasClasses && classIndex === undefined) {
    return `the model has classes. Name one, as in ${show(`classes.${jobs.name}.${field}`)}.`;
  }
  if (jobs.open === (field === "arrivalRate")) return "";
  const owner = network.hasClasses ? "class" : "model";
  return jobs.open ? `the ${owner} is open. Use arrivalRate.` : `the ${owner} is closed. Use population or thinkTime.`;
}

function whyNotInMix(network: Network, path: Path<ParameterField>): string {
  const { field, classIndex, name } = path;
  const request = path.request as string;
  const owners = classesMixedBy(network, path).map((index) => network.classes[index]);
  const needsClass = network.hasClasses && classIndex === undefined;
  if (needsClass && (field === "thinkTimes" || !owners.some((jobs) => makes(jobs, request)))) {
    const maker = network.classes.find((jobs) => makes(jobs, request)) as NetworkClass;
    return `the model has classes. Name one, as in ${show(`classes.${maker.name}.${name}`)}.`;
  }
  const [jobs] = owners;
  if (!jobs.mix || !makes(jobs, request))
    return "the class has no mix with that request. Add it there, with a weight of 0.";
  if (field === "thinkTimes") return jobs.open ? "open jobs do not think." : "";
  return jobs.mix.transitions ? "the transitions give the mix. Write a mix in their place." : "";
}
