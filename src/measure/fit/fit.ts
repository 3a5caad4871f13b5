import { ModelError } from "../../model/error.js";
import { AMOUNT, checkOptions, isRecord, POSITIVE } from "../../model/rules.js";
import type { Analysis } from "../analysis/analysis-types.js";
import { analyzeLog } from "../analysis/analyze.js";
import { checkLaw } from "../analysis/law.js";
import type { Measurement, Summary } from "../logs/log-types.js";
import { readLog } from "../logs/read-log.js";
import { checkOptional } from "../options.js";
import { finishFit } from "./draft.js";
import type { Fit, FitOptions } from "./fit-types.js";
import { fitLoads } from "./from-loads.js";
import { fitStations } from "./from-stations.js";
import { fitUtilizations } from "./from-utilizations.js";
import { checkRuns, lawWarnings } from "./runs.js";

/**
 * A single-class model that `solve` takes, from an analysis of a log, from measurements, or from the text of either.
 * A log of stations gives service times and visits; utilizations give demands, D = U/X; a load test gives the
 * simplest stations that fit its curve, at the cost of a few thousand solves for each number of users.
 * Source: Lazowska, Zahorjan, Graham and Sevcik, "Quantitative System Performance" (1984).
 */
export function fitModel(
  data: Analysis | Measurement | readonly Measurement[] | string | Uint8Array,
  options: FitOptions = {},
): Fit {
  checkOptions(options, ["servers", "users", "thinkTime", "throughput"], "fitModel");
  checkOptional(POSITIVE, options.users, "The number of users");
  checkOptional(AMOUNT, options.thinkTime, "The think time");
  checkOptional(POSITIVE, options.throughput, "The throughput");
  if (typeof data === "string" || data instanceof Uint8Array) return fitText(data, options);
  if (isAnalysis(data)) return fitAnalysis(data, options);
  return fitMeasurements(Array.isArray(data) ? data : [data], options);
}

export function fitSummary({ measurements, servers }: Summary, options: FitOptions): Fit {
  const given = options.servers;
  return fitMeasurements(measurements, {
    ...options,
    servers: given === undefined || isRecord(given) ? { ...servers, ...given } : given,
  });
}

function fitText(text: string | Uint8Array, options: FitOptions): Fit {
  const read = readLog(text, {});
  const source = read.log.format === "summary" ? read.log : analyzeLog(read, {});
  const fit = source.format === "summary" ? fitSummary(source, options) : fitAnalysis(source, options);
  return { ...fit, warnings: [...("warnings" in source ? source : read).warnings, ...fit.warnings] };
}

function isAnalysis(data: unknown): data is Analysis {
  return (
    isRecord(data) && typeof data.period === "number" && [data.stations, data.loads, data.lengths].every(Array.isArray)
  );
}

function fitAnalysis(analysis: Analysis, options: FitOptions): Fit {
  if (options.throughput !== undefined) throw new ModelError("A log has its own throughput. Remove the option.");
  if (!(analysis.responseTime > 0))
    throw new ModelError("The jobs in the log take no time, so there is nothing to fit.");
  const users = options.users ?? analysis.law?.users ?? undefined;
  const claimed = options.thinkTime ?? analysis.law?.thinkTime ?? undefined;
  // The model is of what happened, whatever the test meant to do.
  const isRefuted = users !== undefined && claimed !== undefined && !checkLaw(analysis, users, claimed).agrees;
  const claims = { ...options, users, thinkTime: isRefuted ? undefined : claimed };
  const fit = analysis.stations.length ? finishFit(fitStations(analysis, claims)) : fitLoadTest(analysis, claims);
  if (isRefuted)
    fit.warnings.unshift(
      "The model takes the think time that the figures imply, as they disagree with the claimed one.",
    );
  return fit;
}

function fitLoadTest({ loads, throughput, responseTime }: Analysis, claims: FitOptions): Fit {
  if (new Set(loads.map(({ users }) => users)).size > 1) {
    return fitMeasurements(
      loads.map((load) => ({ users: load.users, throughput: load.throughput, responseTime: load.responseTime })),
      claims,
    );
  }
  if (claims.users === undefined && claims.thinkTime === undefined) {
    throw new ModelError("The load test does not say how many users it had. Set users, or the think time.");
  }
  return fitMeasurements([{ throughput, responseTime }], claims);
}

function fitMeasurements(measurements: readonly unknown[], options: FitOptions): Fit {
  const runs = checkRuns(measurements, options);
  const draft = runs.some(({ utilization }) => utilization) ? fitUtilizations(runs, options) : fitLoads(runs, options);
  return finishFit({ ...draft, warnings: [...lawWarnings(runs), ...draft.warnings] });
}
