import { labelOf } from "../../model/check-stations.js";
import { ModelError } from "../../model/error.js";
import { AMOUNT, checkOptions, POSITIVE } from "../../model/rules.js";
import { showCount } from "../../model/wording.js";
import type { LogInput, LogStream } from "../logs/log-types.js";
import { isStream, LOG_OPTIONS, type ReadLog, readLog, readLogStream } from "../logs/read-log.js";
import { checkOptional } from "../options.js";
import type { Analysis, AnalyzeOptions, QueueFigures } from "./analysis-types.js";
import { checkLaw } from "./law.js";
import { observeRequests } from "./requests.js";
import { observeStations } from "./station-figures.js";

const ANALYZE_OPTIONS = [...LOG_OPTIONS, "servers", "from", "to", "reference", "users", "thinkTime"];
/** Past this gap between arrivals and completions, figures per completion are off by as much. */
const LARGEST_FLOW_GAP = 0.05;
/** A queue that grows steadily is hardly ever idle, and ends at twice its mean. By chance it may gain a few jobs. */
const GROWTH = { idle: 0.1, overMean: 1.5, jobs: 20 };

/**
 * Operational analysis of a log: events at stations, arrival and completion pairs, or JMeter or k6 CSV, told apart by
 * content. It assumes nothing about distributions. A stream gives a promise.
 * Costs O(n log n) for n rows, and 15 to 45 bytes a request or event.
 * Source: Denning and Buzen (1978).
 */
export function analyzeTrace(log: LogInput, options?: AnalyzeOptions): Analysis;
export function analyzeTrace(log: LogStream, options?: AnalyzeOptions): Promise<Analysis>;
export function analyzeTrace(log: LogInput | LogStream, options: AnalyzeOptions = {}): Analysis | Promise<Analysis> {
  if (isStream(log)) return analyzeStream(log, options);
  checkAnalyzeOptions(options);
  return analyzeLog(readLog(log, options), options);
}

async function analyzeStream(log: LogStream, options: AnalyzeOptions): Promise<Analysis> {
  checkAnalyzeOptions(options);
  return analyzeLog(await readLogStream(log, options), options);
}

export function checkAnalyzeOptions(options: AnalyzeOptions): void {
  checkOptions(options, ANALYZE_OPTIONS, "analyzeTrace");
  checkOptional(AMOUNT, options.from, "The start of the window");
  checkOptional(POSITIVE, options.to, "The end of the window");
  checkOptional(POSITIVE, options.users, "The number of users");
  checkOptional(AMOUNT, options.thinkTime, "The think time");
}

export function analyzeLog({ log, warnings: ofReading }: ReadLog, options: AnalyzeOptions): Analysis {
  if (log.format === "summary") {
    throw new ModelError("This is a table of averages, with no events to count. Give it to fitModel.");
  }
  const {
    users: logged,
    warnings,
    ...figures
  } = "kinds" in log ? observeStations(log, options) : observeRequests(log, options);
  if (!figures.completions)
    throw new ModelError("No job completes in the observed period, so there is nothing to measure.");
  const measured = { format: log.format, inSeconds: log.inSeconds, ...figures };
  const users = options.users ?? (logged || undefined);
  const hasClaim = users !== undefined || options.thinkTime !== undefined;
  const queues = figures.stations.length > 1 ? figures.stations : [];
  return {
    ...measured,
    ...(hasClaim && { law: checkLaw(measured, users, options.thinkTime) }),
    warnings: [
      ...ofReading,
      ...warnings,
      ...flowWarning("The system", figures),
      ...queues.flatMap((station) => flowWarning(labelOf(station), station)),
    ],
  };
}

function flowWarning(label: string, { arrivals, completions, flowGap, queueLength, lengths }: QueueFigures): string[] {
  const counts = `${label} has ${showCount(arrivals)} arrivals but ${showCount(completions)} completions.`;
  const idle = lengths[0].jobs === 0 ? lengths[0].share : 0;
  if (arrivals - completions > Math.max(GROWTH.jobs, GROWTH.overMean * queueLength) && idle < GROWTH.idle) {
    return [
      `${counts} Its queue grows through the period: it is overloaded or, if departures were lost, its queue length and response time are far too high.`,
    ];
  }
  if (Math.abs(flowGap) <= LARGEST_FLOW_GAP) return [];
  return [`${counts} The period is short or not steady, or events were lost, so its times per job are rough.`];
}
