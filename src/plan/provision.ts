// The cheapest server counts within the limits: narrow the counts, find a plan, then search for a cheaper one.

import type { Kernels } from "../kernels/interface.js";
import { checkModel } from "../model/check.js";
import { findStation, labelOf } from "../model/check-stations.js";
import { ModelError } from "../model/error.js";
import type { Model } from "../model/model.js";
import type { Network } from "../model/network.js";
import { checkFields, checkNumber, isRecord, POSITIVE } from "../model/rules.js";
import { hasTable, isDelay } from "../model/station.js";
import { show, showCount } from "../model/wording.js";
import { solveNetwork } from "../solve/solve.js";
import { checkLimits } from "./check-limits.js";
import type { Provision, ProvisionRequest } from "./plan-types.js";
import { refuseClosedClasses } from "./scope.js";
import { firstPlan } from "./sizing/first-plan.js";
import { noPlanFound } from "./sizing/impossible.js";
import { costOf, isWithin, networkOfPlan, type Pool, sizingOf } from "./sizing/problem.js";
import { rangesOf } from "./sizing/ranges.js";
import { noRelaxation, relax } from "./sizing/relaxation.js";
import { search } from "./sizing/search.js";

/** The search goes one call deeper for each pool. */
const MAX_POOLS = 1000;

export function provision(kernels: Kernels, model: Model, request: ProvisionRequest): Provision {
  const network = checkModel(model);
  if (!isRecord(request as unknown)) {
    throw new ModelError(`The request of provision must be an object with limits and costs, got ${show(request)}.`);
  }
  checkFields(request, ["limits", "costs"], "The request of provision");
  const limits = checkLimits(request.limits, "provision");
  const pools = checkCosts(network, request.costs);
  refuseClosedClasses(network, "provision");

  const sizing = sizingOf(kernels, network, limits, pools);
  const ranges = rangesOf(sizing);
  const relaxation = isWithin(sizing, ranges.least) ? noRelaxation(sizing) : relax(sizing, ranges);
  const { plan, lowerBound, isComplete } = search(sizing, ranges, relaxation, firstPlan(sizing, ranges, relaxation));
  if (!plan) throw noPlanFound(sizing, ranges, isComplete);

  const cost = costOf(sizing, plan);
  return {
    servers: Object.fromEntries(pools.map(({ station }, at) => [network.stations[station].name, plan[at]])),
    cost,
    lowerBound: isComplete ? cost : lowerBound,
    provenOptimal: isComplete,
    solution: solveNetwork(kernels, networkOfPlan(sizing, plan), "auto"),
  };
}

function checkCosts({ stations }: Network, costs: unknown): Pool[] {
  const entries = isRecord(costs) ? Object.entries(costs) : [];
  if (!entries.length) {
    throw new ModelError(
      "The costs of provision must name at least one station and its cost per server, such as { web: 40, db: 300 }, " +
        `got ${isRecord(costs) ? "none" : show(costs)}.`,
    );
  }
  if (entries.length > MAX_POOLS) {
    const counts = `${showCount(entries.length)} stations; the limit is ${showCount(MAX_POOLS)}`;
    throw new ModelError(`The costs of provision name ${counts}. Size fewer at a time.`);
  }
  const pools = entries.map(([name, price]): Pool => {
    const index = findStation(stations, name);
    const station = stations[index];
    if (isDelay(station) || hasTable(station)) {
      const kind = hasTable(station) ? "has a speedup table" : "is a delay";
      const message = `${labelOf(station)} ${kind}, so it has no servers to count. Take it out of the costs.`;
      throw new ModelError(message, ["stations", index]);
    }
    return { station: index, price: checkNumber(POSITIVE, price, `${labelOf(station)}: the cost per server`) };
  });
  return pools.sort((a, b) => a.station - b.station);
}
