// Where one request goes when each gate turns away a known share of those that come to it.
import { checkCost } from "../../model/limits.js";
import { type Gate, type GateTree, isGate, type Member } from "./gates.js";

/** Mean counts for one request that is made. */
export interface Flow {
  /** The probability that no gate turns it away. */
  served: number;
  /** By station: the visits that take place, and those of a request that is served in the end. */
  visits: number[];
  servedVisits: number[];
  /** By gate: how often it comes there, and how often a request that is served does. */
  arrivals: number[];
  servedArrivals: number[];
}

/** The time of one visit's step below, over all rounds of a fixed point, in the multiply-adds of `checkCost`. */
const VISIT_WORK = 5000;

export function emptyFlow({ gates, around }: GateTree): Flow {
  const zeros = (list: readonly unknown[]): number[] => list.map(() => 0);
  return {
    served: 1,
    visits: zeros(around),
    servedVisits: zeros(around),
    arrivals: zeros(gates),
    servedArrivals: zeros(gates),
  };
}

/**
 * For a request without routing. It goes round the stations until each has had its visits, and a region stands at the
 * place of its first station. 2.3 visits are 2, and a third with probability 0.3.
 */
export function flowByVisits(tree: GateTree, visits: readonly number[], rejected: readonly number[]): Flow {
  const flow = emptyFlow(tree);
  const stationOf = (member: Member): number | undefined => (isGate(member) ? member.station : member);

  /** Walks the members, which `reached` of the requests come to, and returns the share of those that is not lost. */
  function goRound(members: readonly Member[], reached: number): number {
    let kept = 1;
    let previous: Member | undefined;
    const visit = (member: Member, count: number): void => {
      const m = stationOf(member) as number;
      // A job that has just left a queue finds room there again, unless it picks another replica.
      const meetsGate = isGate(member) && (member !== previous || member.replicas > 1);
      const lost = meetsGate ? rejected[member.index] : 0;
      const servedCount = lost > 0 && count < 1 ? (count * (1 - lost)) / (1 - count * lost) : count;
      flow.visits[m] += reached * kept * count * (1 - lost);
      flow.servedVisits[m] += servedCount;
      if (meetsGate) {
        flow.arrivals[member.index] += reached * kept * count;
        flow.servedArrivals[member.index] += servedCount;
      }
      if (lost > 0) kept *= 1 - count * lost;
      if (count >= 1) previous = member;
    };
    const leftAt = (member: Member, round: number): number => {
      const m = stationOf(member);
      return m === undefined ? 0 : visits[m] - round;
    };

    for (const member of members) {
      if (isGate(member) && member.station === undefined) {
        kept *= passThrough(member, reached * kept);
        if (flow.arrivals[member.index] > 0) previous = member;
      } else if (leftAt(member, 0) > 0) visit(member, Math.min(1, leftAt(member, 0)));
    }
    let active = members.filter((member) => leftAt(member, 1) > 0).sort((a, b) => leftAt(b, 0) - leftAt(a, 0));
    const rounds = active.reduce<number>(
      (most, member) => (isGate(member) ? Math.max(most, leftAt(member, 0)) : most),
      0,
    );
    checkCost(
      { work: VISIT_WORK * rounds * active.length, bytes: 0 },
      "A finite queue with so many visits",
      "Give it fewer.",
    );
    let round = 1;
    for (; active.some(isGate); active = active.filter((member) => leftAt(member, round) > 0)) {
      for (const member of active) visit(member, Math.min(1, leftAt(member, round)));
      round++;
    }
    // No gate is left, so the order no longer matters.
    for (const member of active) visit(member, leftAt(member, round));
    return kept;
  }

  function passThrough(region: Gate, reached: number): number {
    const enters = -Math.expm1(region.stations.reduce((sum, m) => sum + Math.log1p(-Math.min(1, visits[m])), 0));
    const admitted = 1 - rejected[region.index];
    const keptInside = goRound(region.members, reached * admitted);
    const enteredAndKept = admitted * Math.max(0, keptInside - (1 - enters));
    const kept = 1 - enters + enteredAndKept;
    flow.arrivals[region.index] = reached * enters;
    // Among the requests that are kept, those that skip the region count for more.
    const weight = kept && (admitted * keptInside) / kept;
    for (const m of region.stations) flow.servedVisits[m] *= weight;
    for (const gate of gatesInside(region)) flow.servedArrivals[gate.index] *= weight;
    flow.servedArrivals[region.index] = kept && enteredAndKept / kept;
    return kept;
  }

  flow.served = goRound(tree.members, 1);
  return flow;
}

function gatesInside({ members }: Gate): Gate[] {
  return members.filter(isGate).flatMap((gate) => [gate, ...gatesInside(gate)]);
}
