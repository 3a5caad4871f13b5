// From a station's sums over traces to its figures.
import { shareInService } from "../../queue-formula.js";
import type { StationAnalysis } from "../analysis-types.js";
import { figuresOfCounts } from "../tally.js";
import { type Account, type Entry, UNCOUNTED } from "./service-ledger.js";

export const MICROSECOND = 1e-6;
/** Where more of a service's spans had to be moved one by one, their overlaps no longer show its queue. */
const MOST_MOVED = 0.05;

/** The counted traces. Weights sum to the number of real requests that the traces stand for. */
export interface CountedTraces {
  period: number;
  traces: number;
  weight: number;
  names: readonly string[];
  /** By label. */
  servedWeights: readonly number[];
}

/** Whether a station's waiting is taken out by a formula, as its queue cannot be replayed. */
export function isEstimated({ servers, queue, spans, movedSpans }: Account): boolean {
  return servers !== undefined && servers < Infinity && (!queue || movedSpans > MOST_MOVED * spans);
}

export function serviceFigures(
  account: Account,
  { period, traces, weight, names, servedWeights }: CountedTraces,
): StationAnalysis {
  const { name, servers, queue } = account;
  const counted = [...account.entries].filter(([kind]) => kind !== UNCOUNTED).sort(([a], [b]) => a - b);
  const sum = (of: (entry: Entry) => number): number => counted.reduce((total, [, entry]) => total + of(entry), 0);
  const [visits, ownTime] = [sum((entry) => entry.visits), sum((entry) => entry.ownTime) * MICROSECOND];
  const order = isEstimated(account) ? undefined : queue?.finish();
  const share = order ? 1 : shareInService(servers ?? Infinity, ownTime / period);
  const inService = (entry: Entry): number => (order ? entry[order] : share * entry.ownTime) * MICROSECOND;
  const busyTime = servers === undefined ? Number.NaN : sum(inService);
  const kept = traces / weight;
  const completions = Math.round(visits * kept);
  return {
    name,
    servers: servers === Infinity ? "infinite" : (servers ?? null),
    visits: visits / weight,
    demand: sum(inService) / weight,
    ...figuresOfCounts({ completions: visits, jobTime: ownTime }, period),
    ...{ arrivals: completions, completions, jobTime: ownTime * kept, busyTime: busyTime * kept },
    utilization: busyTime / period / (servers === Infinity ? 1 : (servers ?? 1)),
    serviceTime: visits && busyTime / visits,
    requests: counted
      .filter(([kind]) => kind >= 0)
      .map(([label, entry]) => ({
        name: names[label],
        visits: entry.visits / servedWeights[label],
        residenceTime: (entry.ownTime * MICROSECOND) / servedWeights[label],
        parallelTime: (Math.max(entry.ownTime - entry.criticalTime, 0) * MICROSECOND) / servedWeights[label],
        demand: inService(entry) / servedWeights[label],
      })),
  };
}
