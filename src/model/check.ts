// The one door from a user's model to the network that solvers take.
import { ModelError, type ModelPath } from "./error.js";
import { checkCost, MAX_CLASSES } from "./limits.js";
import type { JobClass, Model, Workload } from "./model.js";
import { checkNamedList } from "./names.js";
import type { Network, NetworkClass } from "./network.js";
import { routedVisits } from "./routing.js";
import { AMOUNT, breach, checkFields, isRecord, obeys, POPULATION, type Rule } from "./rules.js";
import { checkClassKeys, readService } from "./service.js";
import { checkStations } from "./stations.js";
import { show } from "./wording.js";

const LOAD_FIELDS = ["population", "thinkTime", "arrivalRate"] as const;
const ROUTING_FIELDS = ["routing", "reference", "entry"] as const;
const MODEL_FIELDS = ["stations", ...LOAD_FIELDS, "classes", ...ROUTING_FIELDS];
const CLASS_FIELDS = ["name", ...LOAD_FIELDS, ...ROUTING_FIELDS];
/** A station's figures for one class, as objects in a solution. */
const BYTES_PER_CLASS_AND_STATION = 200;

/** Checks a model and flattens it. Overload is left to the solvers, as a sweep may pass through it. */
export function checkModel(model: Model): Network {
  if (!isRecord(model as unknown)) {
    throw new ModelError(`A model must be an object with stations and a population, got ${show(model)}.`);
  }
  checkFields(model, MODEL_FIELDS, "The model");
  const hasClasses = model.classes !== undefined;
  const network: Network = { stations: checkStations(model.stations), classes: [], hasClasses, warnings: [] };
  network.classes = hasClasses ? checkClasses(model, network) : [checkWorkload(model, model, "", [], network)];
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

function checkClasses(model: Model, network: Network): NetworkClass[] {
  const classes: unknown = model.classes;
  checkNamedList<JobClass>(classes, "classes", "class", MAX_CLASSES);
  const misplaced = LOAD_FIELDS.find((field) => model[field] !== undefined);
  if (misplaced)
    throw new ModelError(`The model has both classes and ${misplaced}. Move it into a class.`, [misplaced]);
  const bytes = BYTES_PER_CLASS_AND_STATION * classes.length * network.stations.length;
  checkCost({ work: 0, bytes }, "A result for every class at every station", "Merge classes or stations.");
  const names = classes.map(({ name }) => name);
  checkClassKeys(model.stations, names);
  return classes.map((jobs, index) => {
    const path = ["classes", index];
    checkFields(jobs, CLASS_FIELDS, ownerOf(jobs.name), path);
    return checkWorkload(model, jobs, jobs.name, path, network);
  });
}

function checkWorkload(
  model: Model,
  workload: Workload,
  name: string,
  path: ModelPath,
  network: Network,
): NetworkClass {
  const jobs = checkLoad(workload, name, path, network.stations.length);
  readService(model.stations, jobs, routedVisits(model, workload, jobs, path, network), network);
  checkTakesTime(jobs, name ? path : STATIONS_PATH);
  return jobs;
}

const STATIONS_PATH: ModelPath = ["stations"];

function checkLoad(workload: Workload, name: string, path: ModelPath, stations: number): NetworkClass {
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
    demands: new Array(stations),
    visits: new Array(stations),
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
