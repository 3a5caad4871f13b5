// Checks a model's stations, apart from their service figures, which belong to each class.
import { ModelError } from "./error.js";
import { MAX_STATIONS } from "./limits.js";
import type { Station } from "./model.js";
import { checkNamedList } from "./names.js";
import type { NetworkStation } from "./network.js";
import { breach, checkFields, isList, obeys, POSITIVE, SERVERS } from "./rules.js";
import { show, suggest } from "./wording.js";

const FIELDS = ["name", "demand", "serviceTime", "serviceRate", "visits", "servers", "speedup"];

export function checkStations(list: unknown): NetworkStation[] {
  checkNamedList<Station>(list, "stations", "station", MAX_STATIONS);
  const stations = new Array<NetworkStation>(list.length);
  for (let index = 0; index < list.length; index++) {
    const station = list[index];
    if (hasUnknownField(station)) checkFields(station, FIELDS, labelOf(station), ["stations", index]);
    stations[index] = {
      name: station.name,
      servers: station.servers === undefined ? 1 : checkServers(station, index),
      speedup: station.speedup === undefined ? undefined : checkSpeedup(station, index),
    };
  }
  return stations;
}

export function labelOf(station: { name: string }): string {
  return `Station ${show(station.name)}`;
}

/** The position of a station that a call names. */
export function findStation(stations: readonly NetworkStation[], name: unknown): number {
  const index = stations.findIndex((station) => station.name === name);
  if (index >= 0) return index;
  const names = stations.map((station) => station.name);
  throw new ModelError(`There is no station ${show(name)}. ${suggest(name, names)}`);
}

/** Spelt out, as a search through FIELDS would be a fifth of a small solve. */
function hasUnknownField(station: Station): boolean {
  for (const field in station) {
    switch (field) {
      case "name":
      case "demand":
      case "serviceTime":
      case "serviceRate":
      case "visits":
      case "servers":
      case "speedup":
        break;
      default:
        return true;
    }
  }
  return false;
}

function checkServers(station: Station, index: number): number {
  const { servers } = station;
  if (servers === "infinite") return Infinity;
  if (obeys(SERVERS, servers)) return servers;
  const rule = { ...SERVERS, wants: `${SERVERS.wants}, or "infinite"` };
  throw breach(rule, servers, `${labelOf(station)}: servers`, ["stations", index, "servers"]);
}

function checkSpeedup(station: Station, index: number): number[] {
  const speedup: unknown = station.speedup;
  const label = labelOf(station);
  const path = ["stations", index, "speedup"];
  if (station.servers !== undefined) {
    throw new ModelError(`${label} has both servers and speedup. Keep one: 3 servers are speedup [1, 2, 3].`, path);
  }
  if (!isList(speedup) || !speedup.length) {
    throw new ModelError(`${label}: speedup must be a list such as [1, 1.8, 2.4], got ${show(speedup)}.`, path);
  }
  const table = new Array<number>(speedup.length);
  for (let k = 0; k < speedup.length; k++) {
    const value = speedup[k];
    if (!obeys(POSITIVE, value)) throw breach(POSITIVE, value, `${label}: speedup value ${k + 1}`, [...path, k]);
    table[k] = value;
  }
  // A repeated last value changes nothing, and a shorter table is cheaper to solve.
  while (table.length > 1 && table[table.length - 1] === table[table.length - 2]) table.pop();
  return table;
}
