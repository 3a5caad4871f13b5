// What the search for a plan may take for granted.
import { hasTable } from "../../model/station.js";
import { isOverallMean, type Limit } from "../check-limits.js";
import { isOpen, neverBatches, neverThrashes } from "../rates.js";
import { admitsMore, type Plan } from "./items.js";
import { fails, hasProductForm, type Sizing } from "./problem.js";

/** What buying more does. A search that takes these for granted can skip most plans. */
export interface Premises {
  /** No station's load falls. So a station that is too busy needs more itself, whatever else is bought. */
  loadsRise: boolean;
  /** The limits whose figures never rise. Utilization is not among them. */
  eased: readonly Limit[];
}

/** What holds in nearly every model, and so leads to a good plan. */
export function likelyPremises({ limits }: Sizing): Premises {
  return { loadsRise: true, eased: limits.filter(({ name }) => name !== "maxUtilization") };
}

/**
 * What theory proves. Open stations are independent, so more servers shorten every time. One closed class gains
 * throughput, which shortens its mean time, though a request that waits elsewhere may then wait longer. With several
 * closed classes, or with limits on jobs, even that can fail.
 */
export function provenPremises(sizing: Sizing): Premises {
  const { engine, network, items } = sizing;
  const { eased } = likelyPremises(sizing);
  const copiesTable = items.some(({ station }) => station !== undefined && hasTable(network.stations[station]));
  const isSound = hasProductForm(sizing) && (!copiesTable || (neverBatches(network) && neverThrashes(network)));
  if (isSound && isOpen(network)) return { loadsRise: true, eased };
  if (isSound && network.classes.length === 1 && neverThrashes(network) && engine.method !== "approximate") {
    return {
      loadsRise: true,
      eased: eased.filter((limit) => limit.name !== "maxResponseTime" || isOverallMean(limit)),
    };
  }
  return { loadsRise: false, eased: [] };
}

/** Whether, by the premises, every plan from `low` to `high` breaks one of the limits that buying more eases. */
export function fallsShort(sizing: Sizing, { eased }: Premises, low: Plan, high: Plan): boolean {
  const { network, items } = sizing;
  if (!eased.length) return false;
  // Room in a queue lowers the share that is turned away, but may lengthen the times.
  const tight = high.map((count, at) => (admitsMore(network, items, items[at]) ? low[at] : count));
  if (tight.every((count, at) => count === high[at])) return fails(sizing, high, eased);
  return eased.some(
    (limit) => fails(sizing, high, [limit]) && (limit.name !== "maxResponseTime" || fails(sizing, tight, [limit])),
  );
}
