// The one door from a user's model to the network that solvers take.
import { checkMix, checkRequestKeys } from "./check-mix.js";
import { checkRegions } from "./check-regions.js";
import { checkRouting } from "./check-routing.js";
import { checkStations, labelOf } from "./check-stations.js";
import { ModelError, type ModelPath } from "./error.js";
import { checkCost, MAX_CAVEATS, MAX_CLASSES } from "./limits.js";
import type { JobClass, Model, Workload } from "./model.js";
import { checkNamedList } from "./names.js";
import type { Network, NetworkClass, NetworkRegion } from "./network.js";
import { blendRequests, hasMix, requestNamesOf, requestsOf, unequalFcfsStations } from "./requests.js";
import { AMOUNT, breach, checkFields, isRecord, obeys, POPULATION, type Rule } from "./rules.js";
import { checkDemand, checkFigureKeys, readService } from "./service.js";
import { checkTested } from "./tested.js";
import { show, showCount, showNames } from "./wording.js";

const LOAD_FIELDS = ["population", "thinkTime", "arrivalRate"] as const;
const WORKLOAD_FIELDS = [...LOAD_FIELDS, "mix", "transitions", "thinkTimes", "routing", "reference", "entry"];
const MODEL_FIELDS = ["stations", ...WORKLOAD_FIELDS, "classes", "regions", "caveats", "tested"];
const CLASS_FIELDS = ["name", ...WORKLOAD_FIELDS];
/** A station's figures for one request of one class, as objects in a solution. */
const BYTES_PER_REQUEST_AND_STATION = 200;
const NO_REGIONS: readonly NetworkRegion[] = [];

/** Checks a model and flattens it. Overload is left to the solvers, as a sweep may pass through it. */
export function checkModel(model: Model): Network {
  if (!isRecord(model as unknown)) {
    throw new ModelError(`A model must be an object with stations and a population, got ${show(model)}.`);
  }
  checkFields(model, MODEL_FIELDS, "The model");
  if (model.tested !== undefined) checkTested(model.tested);
  const network: Network = {
    stations: checkStations(model.stations),
    classes: [],
    hasClasses: model.classes !== undefined,
    regions: NO_REGIONS,
    warnings: model.caveats === undefined ? [] : checkCaveats(model.caveats),
  };
  const workloads = network.hasClasses ? checkClassList(model) : undefined;
  network.classes = workloads
    ? workloads.map((jobs, index) => checkWorkload(model, jobs, jobs.name, ["classes", index], network))
    : [checkWorkload(model, model, "", [], network)];
  const isMixed = hasMix(network);
  if (workloads || isMixed) checkRequests(model, network);
  for (let index = 0; index < network.classes.length; index++) {
    const path = workloads ? ["classes", index] : [];
    fillDemands(model, workloads?.[index] ?? model, network.classes[index], path, network);
  }
  if (model.regions !== undefined) network.regions = checkRegions(model.regions, network);
  if (workloads || isMixed) warnOfUnequalFcfs(network);
  if (isMixed) warnOfIdleRequests(network);
  return network;
}

/** Refuses closed jobs that would circle infinitely fast. */
export function checkTakesTime(jobs: NetworkClass, path: ModelPath = []): void {
  if (jobs.population === 0 || jobs.thinkTime > 0) return;
  for (const demand of jobs.demands) if (demand > 0) return;
  throw new ModelError(
    `${ownerOf(jobs.name)} has jobs that take no time. Give a station a demand above 0, or set a thinkTime.`,
    path,
  );
}

function checkCaveats(caveats: unknown): string[] {
  if (!Array.isArray(caveats) || caveats.length > MAX_CAVEATS) {
    const wanted = `a list of up to ${showCount(MAX_CAVEATS)} sentences`;
    throw new ModelError(`The model's caveats must be ${wanted}, got ${show(caveats)}.`, ["caveats"]);
  }
  const index = caveats.findIndex((caveat) => typeof caveat !== "string");
  if (index < 0) return [...caveats];
  const message = `Caveat ${index + 1} must be text, got ${show(caveats[index])}. In a file, put it in quotes.`;
  throw new ModelError(message, ["caveats", index]);
}

function checkClassList(model: Model): readonly JobClass[] {
  const classes: unknown = model.classes;
  checkNamedList<JobClass>(classes, "classes", "class", MAX_CLASSES);
  const misplaced = LOAD_FIELDS.find((field) => model[field] !== undefined);
  if (misplaced)
    throw new ModelError(`The model has both classes and ${misplaced}. Move it into a class.`, [misplaced]);
  for (const [index, jobs] of classes.entries())
    checkFields(jobs, CLASS_FIELDS, ownerOf(jobs.name), ["classes", index]);
  const unused = (["mix", "transitions"] as const).find((field) => model[field] !== undefined);
  if (unused && classes.every((jobs) => jobs.mix !== undefined || jobs.transitions !== undefined)) {
    throw new ModelError(`The model's ${unused} applies to no class, as each has its own. Remove it.`, [unused]);
  }
  return classes;
}

function checkWorkload(
  model: Model,
  workload: Workload,
  name: string,
  path: ModelPath,
  network: Network,
): NetworkClass {
  const jobs = checkLoad(workload, name, path);
  const mayMix = namesRequests(workload) || namesRequests(model);
  if (mayMix) jobs.mix = checkMix(model, workload, jobs, path, network);
  return jobs;
}

function namesRequests({ mix, transitions, thinkTimes }: Workload): boolean {
  return mix !== undefined || transitions !== undefined || thinkTimes !== undefined;
}

/** What can be checked only once every class's requests are known. */
function checkRequests(model: Model, network: Network): void {
  const { classes, stations } = network;
  const count = classes.reduce((sum, jobs) => sum + requestsOf(jobs).length, 0);
  const noun = hasMix(network) ? "request" : "class";
  checkCost(
    { work: 0, bytes: BYTES_PER_REQUEST_AND_STATION * count * stations.length },
    `A result for every ${noun} at every station`,
    `Merge ${hasMix(network) ? "requests" : "classes"} or stations.`,
  );
  const classNames = new Set(classes.map(({ name }) => name));
  for (const [index, jobs] of classes.entries()) {
    const twin = jobs.mix?.requests.find(({ name }) => name !== jobs.name && classNames.has(name));
    if (!twin) continue;
    const message = `${show(twin.name)} is both a class and a request of class ${show(jobs.name)}. Rename one of the two.`;
    throw new ModelError(message, ["classes", index]);
  }
  if (network.hasClasses && model.thinkTimes !== undefined) {
    const heirs = classes.filter((jobs, index) => jobs.mix && !jobs.open && !model.classes?.[index].thinkTimes);
    checkRequestKeys(Object(model.thinkTimes), requestNamesOf({ ...network, classes: heirs }), "The thinkTimes", [
      "thinkTimes",
    ]);
    if (!heirs.length) throw new ModelError("The thinkTimes apply to no class. Remove them.", ["thinkTimes"]);
  }
  checkFigureKeys(model.stations, network);
}

function fillDemands(model: Model, workload: Workload, jobs: NetworkClass, path: ModelPath, network: Network): void {
  const routing = checkRouting(model, workload, jobs, path, network);
  jobs.routes = routing?.routes;
  jobs.demands = new Array(network.stations.length);
  jobs.visits = new Array(network.stations.length);
  if (jobs.mix) {
    for (const request of jobs.mix.requests) readService(model.stations, request, routing?.visits, network);
    blendRequests(jobs, jobs.mix);
    for (const [index, station] of network.stations.entries())
      checkDemand(station, jobs.demands[index], ["stations", index]);
  } else {
    readService(model.stations, jobs, routing?.visits, network);
  }
  checkTakesTime(jobs, jobs.name ? path : STATIONS_PATH);
}

function warnOfUnequalFcfs(network: Network): void {
  for (const index of unequalFcfsStations(network)) {
    network.warnings.push(
      `${labelOf(network.stations[index])} is "fcfs", but its visits differ in length. ` +
        'Its means are estimated as for "ps"; simulate runs it as it is.',
    );
  }
}

/** A request that every station's list has left out is most likely an oversight, and it lowers the overall mean. */
function warnOfIdleRequests({ classes, warnings }: Network): void {
  const requests = classes.flatMap((jobs) => jobs.mix?.requests ?? []);
  const idle = new Set(requests.filter(({ visits }) => !visits.some(Boolean)).map(({ name }) => name));
  if (idle.size) warnings.push(`No station has a figure for ${showNames([...idle])}, so such requests take no time.`);
}

const STATIONS_PATH: ModelPath = ["stations"];
/** Stands in until `fillDemands`, which first needs the size of the whole result checked. */
const NOT_YET: number[] = [];

function checkLoad(workload: Workload, name: string, path: ModelPath): NetworkClass {
  const open = workload.arrivalRate !== undefined;
  if (open === (workload.population !== undefined)) {
    const fault = open ? "has both population and arrivalRate" : "has no load";
    throw new ModelError(
      `${ownerOf(name)} ${fault}. Give a population (a closed network) or an arrivalRate (an open one).`,
      open ? [...path, "arrivalRate"] : path,
    );
  }
  if (open && workload.thinkTime !== undefined) {
    throw new ModelError(
      `${ownerOf(name)} has an arrivalRate and a thinkTime. Only closed jobs think: remove it, or add a delay station.`,
      [...path, "thinkTime"],
    );
  }
  return {
    name,
    open,
    population: checkLoadFigure(POPULATION, workload.population, "population", name, path),
    thinkTime: checkLoadFigure(AMOUNT, workload.thinkTime, "thinkTime", name, path),
    arrivalRate: checkLoadFigure(AMOUNT, workload.arrivalRate, "arrivalRate", name, path),
    demands: NOT_YET,
    visits: NOT_YET,
    mix: undefined,
    routes: undefined,
  };
}

function checkLoadFigure(rule: Rule, value: unknown, field: string, className: string, path: ModelPath): number {
  if (value === undefined) return 0;
  if (obeys(rule, value)) return value + 0;
  throw breach(rule, value, `${ownerOf(className)}: ${field}`, [...path, field]);
}

function ownerOf(className: string): string {
  return className ? `Class ${show(className)}` : "The model";
}
