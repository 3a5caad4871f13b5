import { ModelError } from "../../model/error.js";
import { AMOUNT, checkOptions, isRecord, POSITIVE } from "../../model/rules.js";
import { analyzeLog } from "../analysis/analyze.js";
import type { Analysis } from "../analysis/types.js";
import { readLog } from "../logs/read.js";
import type { Measurement, Summary } from "../logs/types.js";
import { checkOptional } from "../options.js";
import { finishFit } from "./draft.js";
import { fitLoads } from "./from-loads.js";
import { fitStations } from "./from-stations.js";
import { fitUtilizations } from "./from-utilizations.js";
import { checkRuns } from "./runs.js";
import type { Fit, FitOptions } from "./types.js";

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
  return isRecord(data) && "format" in data && Array.isArray(data.stations) && Array.isArray(data.loads);
}

function fitAnalysis(analysis: Analysis, options: FitOptions): Fit {
  if (options.throughput !== undefined) throw new ModelError("A log has its own throughput. Remove the option.");
  if (!(analysis.responseTime > 0))
    throw new ModelError("The jobs in the log take no time, so there is nothing to fit.");
  if (analysis.stations.length) return finishFit(fitStations(analysis, options));
  const { law, loads } = analysis;
  const claims = { ...options, thinkTime: options.thinkTime ?? law?.thinkTime ?? undefined };
  const levels =
    new Set(loads.map(({ users }) => users)).size > 1
      ? loads
      : [{ ...analysis, users: options.users ?? law?.users ?? undefined }];
  if (levels[0].users === undefined && claims.thinkTime === undefined) {
    throw new ModelError("The load test does not say how many users it had. Set users, or the think time.");
  }
  return fitMeasurements(
    levels.map(({ users, throughput, responseTime }) => ({ users, throughput, responseTime })),
    claims,
  );
}

function fitMeasurements(measurements: readonly unknown[], options: FitOptions): Fit {
  const runs = checkRuns(measurements, options);
  return finishFit(
    runs.some(({ utilization }) => utilization) ? fitUtilizations(runs, options) : fitLoads(runs, options),
  );
}
