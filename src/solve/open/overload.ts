import { labelOf } from "../../model/check-stations.js";
import { ModelError } from "../../model/error.js";
import type { Network } from "../../model/network.js";
import { hasTable } from "../../model/station.js";
import { showFigure } from "../../model/wording.js";
import { capacityOf, loadAt, ROUNDING_OF_FULL, spareAt } from "./load.js";

/** Refuses an open or mixed network whose arrivals overload a station, and names the fullest. */
export function checkStable(network: Network): void {
  let fullest = -1;
  let most = 0;
  for (let index = 0; index < network.stations.length; index++) {
    const load = loadAt(network, index);
    const fullness = load / capacityOf(network.stations[index]);
    if (fullness > most && spareAt(network, index, load) === 0) [fullest, most] = [index, fullness];
  }
  if (fullest >= 0) throw overload(network, fullest);
}

function overload(network: Network, index: number): ModelError {
  const station = network.stations[index];
  const load = loadAt(network, index);
  const capacity = capacityOf(station);
  const open = network.classes.filter((jobs) => jobs.open);
  const rate = open.reduce((sum, jobs) => sum + jobs.arrivalRate, 0);
  const [busy, has] = [showFigure(load), showFigure(capacity)];
  const need = hasTable(station)
    ? `bring a load of ${busy} and its speedup ends at ${has}. It needs a last speedup above ${busy}`
    : `keep ${busy} ${busy === "1" ? "server" : "servers"} busy and it has ${capacity}. ` +
      `It needs at least ${Math.floor(load * (1 + ROUNDING_OF_FULL)) + 1}`;
  const limit = `an arrival rate below ${showFigure((rate / load) * capacity)}`;
  const mix = open.length > 1 ? " in all, at this mix of classes" : "";
  return new ModelError(`${labelOf(station)} is overloaded: ${showFigure(rate)} arrivals ${need}, or ${limit}${mix}.`, [
    "stations",
    index,
  ]);
}
