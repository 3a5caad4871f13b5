// A single class's settings for a run of rows, laid out as columns.
import { demandOf } from "../model/service.js";
import type { CheckedSweep } from "./check-sweep.js";
import type { Service, Setting } from "./settings.js";

export interface StationSettings extends Pick<Service, "field" | "figure" | "visits"> {
  servers: Setting;
}

export function loadOf({ network, settings }: CheckedSweep, field: "population" | "thinkTime"): Setting {
  return settings.loads.find((load) => load.field === field) ?? network.classes[0][field];
}

export function stationSettingsOf({ network, settings }: CheckedSweep): StationSettings[] {
  const { demands, visits } = network.classes[0];
  const stations = network.stations.map(
    ({ servers }, index): StationSettings => ({
      field: "demand",
      figure: demands[index],
      visits: visits[index],
      servers,
    }),
  );
  for (const { stationIndex, field, figure, visits } of settings.services) {
    Object.assign(stations[stationIndex], { field, figure, visits });
  }
  for (const servers of settings.servers) stations[servers.stationIndex as number].servers = servers;
  return stations;
}

export function mostOf(setting: Setting): number {
  return typeof setting === "number" ? setting : setting.most;
}

/** Fills `column` with the setting's values from `firstRow` on. */
export function fillColumn(column: Float64Array, setting: Setting, firstRow: number): Float64Array {
  if (typeof setting === "number") return column.fill(setting);
  const { values, stride } = setting;
  if (stride === 1 && firstRow + column.length <= values.length) {
    column.set(values.subarray(firstRow, firstRow + column.length));
    return column;
  }
  let index = Math.floor(firstRow / stride) % values.length;
  for (let i = 0, left = stride - (firstRow % stride); i < column.length; i++) {
    column[i] = values[index];
    if (--left > 0) continue;
    left = stride;
    if (++index === values.length) index = 0;
  }
  return column;
}

/** Fills `column` with a station's demands, and may overwrite `spare`, which is as long. */
export function fillDemands(
  column: Float64Array,
  station: StationSettings,
  firstRow: number,
  spare: Float64Array,
): Float64Array {
  const { field, figure, visits } = station;
  fillColumn(column, figure, firstRow);
  if (field === "demand" && visits !== 0) return column;
  fillColumn(spare, visits, firstRow);
  for (let i = 0; i < column.length; i++) column[i] = demandOf(field, column[i], spare[i]);
  return column;
}
