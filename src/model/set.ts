// A model with one parameter changed.
import { checkModel } from "./check.js";
import { ModelError } from "./error.js";
import type { Model, PerClass, Station } from "./model.js";
import type { Network } from "./network.js";
import { findParameter, type ParameterField, ruleOf, type Target } from "./paths.js";
import { checkNumber } from "./rules.js";
import { demandOf, type ServiceField, serviceFieldOf } from "./service.js";
import { show } from "./wording.js";

/** A copy of the model with the parameter at `path` set. A service field replaces the station's own and keeps its visits. */
export function withParameter(model: Model, path: string, value: number | "infinite"): Model {
  const network = checkModel(model);
  const target = findParameter(network, path);
  const { field, classIndex, stationIndex } = target;
  if (field !== "servers" || value !== "infinite") checkNumber(ruleOf(field), value, `The parameter ${show(path)}`);
  if (stationIndex === undefined) {
    if (classIndex === undefined) return { ...model, [field]: value };
    return { ...model, classes: model.classes?.with(classIndex, { ...model.classes[classIndex], [field]: value }) };
  }
  const station = model.stations[stationIndex];
  const withStation = (changed: Station): Model => ({ ...model, stations: model.stations.with(stationIndex, changed) });
  if (field === "servers") return withStation({ ...station, servers: value });
  if (field === "visits") {
    checkVisitsMatter(model, target, serviceFieldOf(station));
    return withStation({ ...station, visits: withFigure(station.visits ?? 1, network, classIndex, value as number) });
  }

  const own = serviceFieldOf(station);
  const { [own]: figures, ...rest } = station;
  const changed = withFigure(figures as PerClass, network, classIndex, value as number);
  if (classIndex === undefined || field === own) return withStation({ ...rest, [field]: changed });
  // The classes share one service field, and a demand can stand for any of the three.
  const { classes } = checkModel(withStation({ ...rest, [own]: withFigure(changed, network, classIndex, 1) }));
  const demands = classes.map(({ name, demands, visits }, index): [string, number] => [
    name,
    index === classIndex
      ? demandOf(field as ServiceField, value as number, visits[stationIndex])
      : demands[stationIndex],
  ]);
  return withStation({
    ...rest,
    demand: Object.fromEntries(demands.filter(([name]) => Object.hasOwn(changed as object, name))),
  });
}

/** Refuses to change visits that the routing gives, or that leave the demand as it is. */
export function checkVisitsMatter(
  model: Model,
  { name, classIndex }: Target<ParameterField>,
  service: ServiceField,
): void {
  const classes = model.classes?.filter((_, index) => (classIndex ?? index) === index) ?? [];
  if (model.routing !== undefined || classes.some(({ routing }) => routing !== undefined)) {
    throw new ModelError(
      `The parameter ${show(name)} does not apply: the routing gives the visits. Change a service figure.`,
    );
  }
  if (service === "demand") {
    throw new ModelError(
      `The parameter ${show(name)} changes no demand, as a demand covers all visits. Give the station a serviceTime, or change its demand.`,
    );
  }
}

/** Sets one class's figure, or that of every class that has one. */
function withFigure(figures: PerClass, network: Network, classIndex: number | undefined, value: number): PerClass {
  if (typeof figures === "number" && classIndex === undefined) return value;
  const entries =
    typeof figures === "number" ? network.classes.map(({ name }) => [name, figures]) : Object.entries(figures);
  if (classIndex === undefined) return Object.fromEntries(entries.map(([name]) => [name, value]));
  return Object.fromEntries([...entries, [network.classes[classIndex].name, value]]);
}
