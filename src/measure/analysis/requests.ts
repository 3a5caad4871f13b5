// Logs of whole requests, which show the system from outside.
import { formatPercent } from "../../io/format.js";
import { showCount, showFigure } from "../../model/wording.js";
import { ONLY_STATION } from "../logs/events.js";
import type { RequestLog } from "../logs/log-types.js";
import { serversOf } from "../options.js";
import type { AnalyzeOptions, Observation } from "./analysis-types.js";
import { loadsOf } from "./loads.js";
import { isWithin, stationAnalysis, tallySpans, type Window, windowOf } from "./tally.js";

/** No think time is this long, in seconds. A pause that is, and is a fifth of the period, lies between two runs. */
const LONG_PAUSE = 600;

/** Sorts the log's arrays in place. */
export function observeRequests(log: RequestLog, options: AnalyzeOptions): Observation {
  const { starts, ends, undated } = log;
  const span = ends.reduce((latest, end) => Math.max(latest, end), 0);
  const window = windowOf(span, options);
  const [servers] = serversOf(options.servers, [ONLY_STATION]);
  // Before the sort, which parts each start from its end.
  const { loads, users } = loadsOf(log, window);
  const tally = tallySpans(starts, ends, window, servers);
  let failures = log.failures.reduce((count, end) => count + Number(isWithin(window, end)), 0);
  const warnings = log.format === "pairs" ? [] : pauseWarning(log, window);
  if (undated && window.to - window.from === span) {
    tally.addUnplaced(undated.count, undated.jobTime);
    failures += undated.failures;
  } else if (undated) {
    warnings.push("Samples stamped 1970 cannot be placed in a window, so here they do not count.");
  }
  const figures = tally.figures();
  if (failures) {
    warnings.push(
      `${showCount(failures)} of ${showCount(figures.completions)} requests failed ` +
        `(${formatPercent(failures / figures.completions)}). They count in every figure.`,
    );
  }
  if (log.coarse) {
    const cure = log.format === "k6" ? "K6_CSV_TIME_FORMAT=unix_milli" : "jmeter.save.saveservice.timestamp_format=ms";
    warnings.push(
      "The stamps are whole seconds, so the period may be a second off, and the busy time and the time at each " +
        `queue length are only rough. For finer stamps, set ${cure}.`,
    );
  }
  const stations =
    log.format === "pairs" ? [stationAnalysis(ONLY_STATION, servers, structuredClone(figures), figures)] : [];
  return { period: window.to - window.from, failures, ...figures, stations, loads, users, warnings };
}

/** In sorted arrays, the system is empty from one end to the next start wherever that start is later. */
function pauseWarning({ starts, ends }: RequestLog, { from, to }: Window): string[] {
  for (let i = 1; i < starts.length; i++) {
    if (Math.min(starts[i], to) - Math.max(ends[i - 1], from) < Math.max(LONG_PAUSE, (to - from) / 5)) continue;
    return [
      `Nothing happens from ${showFigure(ends[i - 1])} s to ${showFigure(starts[i])} s, which lowers the ` +
        "throughput. If the file holds several runs, choose one with from and to.",
    ];
  }
  return [];
}
