// Chooses how a log is fitted, and at which users and think time.
import { ModelError } from "../../model/error.js";
import type { Analysis, LoadLevel } from "../analysis/analysis-types.js";
import { withUsers } from "../analysis/loads.js";
import { splitByRequest } from "./by-request.js";
import type { Draft } from "./draft.js";
import type { FitOptions } from "./fit-types.js";
import { fitLoads } from "./from-loads.js";
import { fitStations } from "./from-stations.js";
import { fitTraces } from "./from-traces.js";
import { checkRuns, noUsers, servedRuns } from "./runs.js";

/** What a fit needs of a level of load, or of a whole test. */
type Level = Pick<LoadLevel, "throughput" | "responseTime" | "completions" | "failures" | "served"> &
  Partial<LoadLevel>;

export function draftOf(analysis: Analysis, options: FitOptions): Draft {
  if (options.throughput !== undefined) throw new ModelError("A log has its own throughput. Remove the option.");
  if (!analysis.served.throughput) throw new ModelError("Every request in the log failed, so there is nothing to fit.");
  if (!(analysis.served.responseTime > 0))
    throw new ModelError("The jobs in the log take no time, so there is nothing to fit.");
  const isClaimed = options.users !== undefined || options.thinkTime !== undefined;
  const workload = options.workload ?? (isClaimed ? "closed" : (analysis.workload ?? undefined));
  const law = workload === "open" ? undefined : analysis.law;
  const users = options.users ?? law?.users ?? undefined;
  const thinkTime = options.thinkTime ?? law?.thinkTime ?? undefined;
  const levels = levelsOf(analysis, options, workload === "open" ? undefined : users);
  const claims = { ...options, workload, users, thinkTime };

  const isTraces = analysis.format === "traces";
  const draft = isTraces
    ? fitTraces(analysis, claims)
    : analysis.stations.length
      ? fitStations(analysis, claims)
      : fitLoadTest(analysis, levels, claims);
  draft.guesses.push(...analysis.undetermined);
  return options.byRequest && !isTraces ? splitByRequest(draft, analysis) : draft;
}

/** The log's levels of load, or else the whole of it as one. Users that are given beat those that it shows. */
function levelsOf(analysis: Analysis, options: FitOptions, users: number | undefined): Level[] {
  const { loads } = analysis;
  if (loads[0]?.users) return withUsers(loads, options.users);
  return loads.length && users === undefined ? loads : [{ ...analysis, users }];
}

function fitLoadTest({ format }: Analysis, levels: readonly Level[], claims: FitOptions): Draft {
  // JMeter and Locust are driven by users as a rule, so for them it is no safe guess that there were none.
  if (!claims.workload && format !== "latencies") throw noUsers();
  const measurements = levels.map(({ users, throughput, responseTime, completions, failures }) => ({
    ...{ users: users || undefined, throughput, responseTime: responseTime || undefined },
    failedShare: failures / completions,
  }));
  const measured = checkRuns(measurements, claims).map((run, at) => ({
    ...run,
    completions: levels[at].completions - levels[at].failures,
    ...(run.users === undefined && { arrivalRate: levels[at].arrivalRate }),
  }));
  const { runs, doubts } = servedRuns(
    measured,
    levels.map(({ served }) => served),
  );
  const draft = fitLoads(runs, claims);
  if (!claims.workload) {
    draft.guesses.push(
      "Whether users drove the load: the model is open, with requests that come at their own pace. For a closed one, set users or a think time.",
    );
  }
  return { ...draft, doubts };
}
