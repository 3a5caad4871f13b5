// A model with one parameter changed.
import { checkModel } from "./check.js";
import { ModelError } from "./error.js";
import type { Model, PerClass, Station, Workload } from "./model.js";
import { type Network, withLoadFactor } from "./network.js";
import { findParameter, type ParameterField, type Path, ruleOf } from "./paths.js";
import { requestNamesOf, requestsOf } from "./requests.js";
import { checkNumber } from "./rules.js";
import { demandOf, type ServiceField, serviceFieldOf } from "./service.js";
import { show } from "./wording.js";

/** A copy of the model with a parameter set. A service field replaces the station's own and keeps its visits. */
export function withParameter(model: Model, name: string, value: number | "infinite"): Model {
  const network = checkModel(model);
  const path = findParameter(network, name);
  const { field, stationIndex, regionIndex } = path;
  const isEndless = value === "infinite" && (field === "servers" || field === "maxWaiting");
  if (!isEndless) checkNumber(ruleOf(field), value, `The parameter ${show(name)}`);
  // An endless queue is the default, which has no spelling.
  const withCount = <Owner extends object>(owner: Owner): Owner => ({
    ...owner,
    [field]: isEndless && field === "maxWaiting" ? undefined : value,
  });
  if (regionIndex !== undefined) {
    return { ...model, regions: model.regions?.with(regionIndex, withCount(model.regions[regionIndex])) };
  }
  if (stationIndex === undefined) return withWorkloadFigure(model, network, path, value as number);
  const isCount = field === "servers" || field === "replicas" || field === "maxWaiting";
  const station = isCount
    ? withCount(model.stations[stationIndex])
    : withService(model, network, path, value as number);
  return { ...model, stations: model.stations.with(stationIndex, station) };
}

/** The request whose service figure or visits a path sets, or undefined where it sets those of all. */
export function requestSetBy({ classes }: Network, { request, classIndex }: Path<ParameterField>): string | undefined {
  return request ?? (classIndex === undefined ? undefined : classes[classIndex].name);
}

/** Refuses to change visits that the routing gives, or that leave the demand as it is. */
export function checkVisitsMatter(network: Network, path: Path<ParameterField>, service: ServiceField): void {
  const request = requestSetBy(network, path);
  const makers = network.classes.filter((jobs) => requestsOf(jobs).some(({ name }) => name === (request ?? name)));
  if (makers.some(({ routes }) => routes)) {
    throw new ModelError(
      `The parameter ${show(path.name)} does not apply: the routing gives the visits. Change a service figure.`,
    );
  }
  if (service === "demand") {
    throw new ModelError(
      `The parameter ${show(path.name)} changes no demand, as a demand covers all visits. Give the station a serviceTime, or change its demand.`,
    );
  }
}

function withWorkloadFigure(model: Model, network: Network, path: Path<ParameterField>, value: number): Model {
  const { field, classIndex, request } = path;
  const changed = <Owner extends Workload>(owner: Owner, index: number): Owner => {
    if (field === "mix" || field === "thinkTimes") {
      return { ...owner, [field]: { ...owner[field], [request as string]: value } };
    }
    if (field !== "load") return { ...owner, [field]: value };
    const { open, arrivalRate, population } = withLoadFactor(network.classes[index], value);
    return { ...owner, ...(open ? { arrivalRate } : { population }) };
  };
  if (field === "load" && model.classes) return { ...model, classes: model.classes.map(changed) };
  if (classIndex === undefined) return changed(model, 0);
  const whole = request === undefined ? model : withMixesInClasses(model, network);
  return { ...whole, classes: whole.classes?.with(classIndex, changed(whole.classes[classIndex], classIndex)) };
}

/** The same model, with what the classes inherit of its mix written into each, so that one can change alone. */
function withMixesInClasses({ mix, transitions, thinkTimes: _, ...rest }: Model, network: Network): Model {
  const classes = rest.classes?.map((jobs, index) => {
    const checked = network.classes[index].mix;
    const pauses = checked?.requests.filter(({ ownThinkTime }) => ownThinkTime !== undefined) ?? [];
    const thinkTimes = Object.fromEntries(pauses.map(({ name, thinkTime }) => [name, thinkTime]));
    return {
      ...jobs,
      ...(checked?.isModels && (mix ? { mix } : { transitions })),
      ...(pauses.length ? { thinkTimes } : {}),
    };
  });
  return { ...rest, classes };
}

function withService(model: Model, network: Network, path: Path<ParameterField>, value: number): Station {
  const index = path.stationIndex as number;
  const station = model.stations[index];
  const request = requestSetBy(network, path);
  const own = serviceFieldOf(station);
  if (path.field === "visits") {
    checkVisitsMatter(network, path, own);
    return { ...station, visits: withFigure(station.visits ?? 1, network, request, value) };
  }
  const field = path.field as ServiceField;
  const { [own]: figures, ...rest } = station;
  const changed = withFigure(figures as PerClass, network, request, value);
  if (request === undefined || field === own) return { ...rest, [field]: changed };

  // The requests share one service field, and a demand can stand for any of the three.
  const visited = { ...rest, [own]: withFigure(changed, network, request, 1) };
  const { classes } = checkModel({ ...model, stations: model.stations.with(index, visited) });
  const demands = new Map<string, number>();
  for (const { name, demands: byStation, visits } of classes.flatMap(requestsOf)) {
    if (!Object.hasOwn(changed as object, name)) continue;
    const demand = name === request ? demandOf(field, value, visits[index]) : byStation[index];
    if ((demands.get(name) ?? demand) !== demand) {
      throw new ModelError(`The classes' routings give ${show(name)} different demands there. Set its ${own} instead.`);
    }
    demands.set(name, demand);
  }
  return { ...rest, demand: Object.fromEntries(demands) };
}

/** Sets one request's figure, or that of every request that has one. */
function withFigure(figures: PerClass, network: Network, request: string | undefined, value: number): PerClass {
  if (typeof figures === "number" && request === undefined) return value;
  const entries =
    typeof figures === "number" ? requestNamesOf(network).map((name) => [name, figures]) : Object.entries(figures);
  if (request === undefined) return Object.fromEntries(entries.map(([name]) => [name, value]));
  return Object.fromEntries([...entries, [request, value]]);
}
