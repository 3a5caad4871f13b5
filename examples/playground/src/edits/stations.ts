// Changes to the stations and regions that keep the two in step.
import type { Model, Region } from "buzen";
import { unusedName, withValue } from "./values.js";

/** In seconds, or in the model's own unit. */
const NEW_DEMAND = 0.001;
const NEW_PLACES = 20;

/** Stations and regions share one set of names. */
export function placeNames({ stations, regions = [] }: Model): string[] {
  return [...stations, ...regions].map(({ name }) => name);
}

export function addStation(model: Model): Model {
  const name = unusedName("station", placeNames(model), model.stations.length + 1);
  return { ...model, stations: [...model.stations, { name, demand: NEW_DEMAND }] };
}

export function renameStation(model: Model, index: number, name: string): Model {
  return withValue(withMembers(model, model.stations[index].name, [name]), ["stations", index, "name"], name);
}

export function removeStation(model: Model, index: number): Model {
  return { ...withMembers(model, model.stations[index].name, []), stations: model.stations.toSpliced(index, 1) };
}

/** Around the last station that no region holds yet, or else around all: regions may nest, but not overlap. */
export function addRegion(model: Model): Model {
  const { regions = [] } = model;
  const names = model.stations.map(({ name }) => name);
  const free = names.findLast((name) => !regions.some(({ stations }) => stations.includes(name)));
  const name = unusedName("pool", placeNames(model));
  return withRegions(model, [...regions, { name, stations: free === undefined ? names : [free], maxJobs: NEW_PLACES }]);
}

export function withRegions(model: Model, regions: readonly Region[]): Model {
  return withValue(model, ["regions"], regions.length ? regions : undefined);
}

/** Puts other names, or none, in place of a station's in every region. A region that is left empty goes. */
function withMembers(model: Model, old: string, names: string[]): Model {
  const regions = (model.regions ?? []).map((region) => ({
    ...region,
    stations: region.stations.flatMap((name) => (name === old ? names : [name])),
  }));
  return withRegions(
    model,
    regions.filter(({ stations }) => stations.length),
  );
}
