// What a sweep's parameters do to the network in each row.

import { checkModel } from "../model/check.js";
import { ModelError } from "../model/error.js";
import type { Model, PerClass } from "../model/model.js";
import type { Network } from "../model/network.js";
import type { LoadField } from "../model/paths.js";
import { demandOf, type ServiceField, serviceFieldOf } from "../model/service.js";
import { checkVisitsMatter, withParameter } from "../model/set.js";
import { withServers } from "../model/station.js";
import { show } from "../model/wording.js";
import type { Parameter } from "./parameters.js";

/** A figure that is fixed, or that follows a parameter. */
export type Setting = number | Parameter;

/** One class's service at one station, where a parameter touches it. */
export interface Service {
  classIndex: number;
  stationIndex: number;
  field: ServiceField;
  figure: Setting;
  visits: Setting;
}

export interface Settings {
  loads: Parameter[];
  servers: Parameter[];
  services: Service[];
}

export function settingsOf(model: Model, network: Network, parameters: readonly Parameter[]): Settings {
  const atStations = parameters.filter(({ stationIndex, field }) => stationIndex !== undefined && field !== "servers");
  const services = new Map<number, Service>();
  // Service figures go first, as they decide whether visits matter.
  for (const parameter of atStations.toSorted((a, b) => +(a.field === "visits") - +(b.field === "visits"))) {
    const stationIndex = parameter.stationIndex as number;
    const classes = parameter.classIndex === undefined ? [...network.classes.keys()] : [parameter.classIndex];
    for (const classIndex of classes) {
      const key = classIndex * network.stations.length + stationIndex;
      const service = touched(model, network, parameter, classIndex, services.get(key));
      if (service) services.set(key, service);
    }
  }
  return {
    loads: parameters.filter(({ stationIndex }) => stationIndex === undefined),
    servers: parameters.filter(({ field }) => field === "servers"),
    services: [...services.values()],
  };
}

/** A class's service with one more parameter applied; as it was, where the parameter passes that class by. */
function touched(
  model: Model,
  network: Network,
  parameter: Parameter,
  classIndex: number,
  earlier?: Service,
): Service | undefined {
  const stationIndex = parameter.stationIndex as number;
  const station = model.stations[stationIndex];
  const jobs = network.classes[classIndex];
  const field = serviceFieldOf(station);
  const own = (figures: PerClass): number | undefined =>
    typeof figures === "number" ? figures : Object.hasOwn(figures, jobs.name) ? figures[jobs.name] : undefined;
  const figure = own(station[field] as PerClass);
  const isNamed = parameter.classIndex !== undefined;
  const service = earlier ?? {
    classIndex,
    stationIndex,
    field,
    figure: figure ?? 0,
    visits: jobs.visits[stationIndex],
  };
  const rival = parameter.field === "visits" ? service.visits : service.figure;

  if (parameter.field === "visits") {
    checkVisitsMatter(network, parameter, service.field);
    const isServed = figure !== undefined || earlier !== undefined;
    if (isNamed && !isServed) {
      throw new ModelError(
        `The parameter ${show(parameter.name)} changes no demand. Give the class a service time there.`,
      );
    }
    if (!isNamed && !(isServed && own(station.visits ?? 1) !== undefined)) return earlier;
  } else if (figure === undefined) {
    if (!isNamed) return earlier;
    service.visits = checkModel(withParameter(model, parameter.name, 1)).classes[classIndex].visits[stationIndex];
  }
  if (typeof rival !== "number") {
    throw new ModelError(
      `The parameters ${show(rival.name)} and ${show(parameter.name)} set the same thing. Keep one.`,
    );
  }
  if (parameter.field === "visits") service.visits = parameter;
  else [service.field, service.figure] = [parameter.field as ServiceField, parameter];
  return service;
}

export function valueAt(setting: Setting, row: number): number {
  if (typeof setting === "number") return setting;
  const { values, stride } = setting;
  const index = Math.floor(row / stride);
  return values[index < values.length ? index : index - Math.floor(index / values.length) * values.length];
}

export function demandAt({ field, figure, visits }: Service, row: number): number {
  return demandOf(field, valueAt(figure, row), valueAt(visits, row));
}

/** A copy for `setRow` to change. */
export function copyOf(network: Network): Network {
  return {
    ...network,
    stations: [...network.stations],
    classes: network.classes.map((jobs) => ({ ...jobs, demands: jobs.demands.slice(), visits: jobs.visits.slice() })),
  };
}

export function setRow(network: Network, { loads, servers, services }: Settings, row: number): void {
  for (const load of loads) network.classes[load.classIndex ?? 0][load.field as LoadField] = valueAt(load, row);
  for (const count of servers) {
    const index = count.stationIndex as number;
    network.stations[index] = withServers(network.stations[index], valueAt(count, row));
  }
  for (const service of services) {
    const jobs = network.classes[service.classIndex];
    jobs.visits[service.stationIndex] = valueAt(service.visits, row);
    jobs.demands[service.stationIndex] = demandAt(service, row);
  }
}
