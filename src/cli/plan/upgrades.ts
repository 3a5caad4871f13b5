// The upgrades worth trying, each solved exactly.

import type { Model, Station } from "../../model/model.js";
import { serviceFieldOf } from "../../model/service.js";
import type { Limits, Sensitivity } from "../../plan/plan-types.js";
import { loadOf, type Standing, standingOf, unlessRefused } from "./standing.js";

/** Each upgrade gives a station a quarter more, in speed or in servers, so that their gains compare. */
const UPGRADE_FACTOR = 1.25;
/** Each station costs two solves and two capacity searches. */
const MOST_CANDIDATES = 5;
/** More rows would bury the ones that matter. */
const MOST_UPGRADES = 6;
/** Capacities are ranked in steps of this share, and response time decides within a step. */
const CAPACITY_STEP = 0.01;
/** A smaller saving prints as none. */
const LEAST_SAVING = 5e-4;

interface Change {
  station: string;
  /** The factor on its speed; 1 where it gets servers. */
  speed: number;
  /** Its new server count; null where it gets speed. */
  servers: number | null;
}

export interface Upgrade extends Change {
  throughput: number | null;
  responseTime: number | null;
  /** The largest population or arrival rate within the limits. */
  capacity: number | null;
}

/** Ranked by the capacity that each gains, and then by the response time that it saves. */
export function upgradesOf(model: Model, limits: Limits, now: Standing, elasticities: Sensitivity | null): Upgrade[] {
  const room = ({ capacity }: Standing): number =>
    capacity?.outcome === "unlimited" ? Infinity : (loadOf(capacity) ?? 0);
  const time = ({ solution }: Standing): number => solution?.responseTime ?? Infinity;
  const tried = candidatesOf(model, now, elasticities)
    .flatMap((index) => changesAt(model, index))
    .flatMap(({ change, changed }) => {
      const after = unlessRefused(() => standingOf(changed, limits));
      if (!after) return [];
      // 0 / 0 and ∞ / ∞ are no gain.
      const gain = Math.max(0, Math.round((room(after) / room(now) - 1) / CAPACITY_STEP) || 0);
      return gain > 0 || time(after) < time(now) * (1 - LEAST_SAVING) ? [{ change, after, gain }] : [];
    });
  tried.sort((a, b) => b.gain - a.gain || time(a.after) - time(b.after) || 0);
  return tried.slice(0, MOST_UPGRADES).map(({ change, after }) => ({
    ...change,
    throughput: after.solution?.throughput ?? null,
    responseTime: after.solution?.responseTime ?? null,
    capacity: loadOf(after.capacity),
  }));
}

/** The stations that set the limits, and those on which the response time depends most. */
function candidatesOf(
  model: Model,
  { solution, busiest, capacity }: Standing,
  elasticities: Sensitivity | null,
): number[] {
  const limiting = [solution?.bottleneck, busiest?.station, capacity?.station];
  const weights = model.stations.map(({ name }, index) =>
    limiting.includes(name)
      ? Number.MAX_VALUE
      : (elasticities?.stations[index].responseTime ?? solution?.stations[index].queueLength ?? 0),
  );
  const ranked = [...weights.keys()].filter((index) => weights[index] > 0).sort((a, b) => weights[b] - weights[a]);
  return ranked.slice(0, MOST_CANDIDATES);
}

function changesAt(model: Model, index: number): { change: Change; changed: Model }[] {
  const station = model.stations[index];
  const withStation = (next: Station): Model => ({ ...model, stations: model.stations.with(index, next) });
  const change: Change = { station: station.name, speed: UPGRADE_FACTOR, servers: null };
  const faster = { change, changed: withStation(spedUp(station)) };
  if (station.speedup || station.servers === "infinite") return [faster];
  const servers = Math.ceil((station.servers ?? 1) * UPGRADE_FACTOR);
  return [faster, { change: { ...change, speed: 1, servers }, changed: withStation({ ...station, servers }) }];
}

function spedUp(station: Station): Station {
  const field = serviceFieldOf(station);
  const given = station[field] ?? 0;
  const scaled = (value: number): number => (field === "serviceRate" ? value * UPGRADE_FACTOR : value / UPGRADE_FACTOR);
  const figure =
    typeof given === "number"
      ? scaled(given)
      : Object.fromEntries(Object.entries(given).map(([name, value]) => [name, scaled(value)]));
  return { ...station, [field]: figure };
}
