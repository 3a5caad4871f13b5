// A model from a log that shows each station: its service time and visits are counted, not estimated.
import { showNames } from "../../model/wording.js";
import type { Analysis, StationAnalysis } from "../analysis/analysis-types.js";
import { serversOf } from "../options.js";
import {
  assumedServers,
  type Draft,
  type FittedStation,
  NEGLIGIBLE,
  restStation,
  serversField,
  tidy,
} from "./draft.js";
import type { FitOptions } from "./fit-types.js";

/** With fewer completions, a mean service time is not good to a tenth. */
const LEAST_COMPLETIONS = 100;
/** Stations that hold this much more time than the jobs spend in the system hold them at once. */
const OVERLAP = 0.1;

export function fitStations(analysis: Analysis, options: FitOptions): Draft {
  const { throughput, responseTime, completions, period } = analysis;
  const names = analysis.stations.map(({ name }) => name);
  const servers = serversOf(options.servers, names).map((count, at) => count ?? countOf(analysis.stations[at]));
  const busyTimes = analysis.stations.map((station, at) => busyTimeOf(station, servers[at] ?? 1, period));
  const stations = analysis.stations.map(
    ({ name, completions: visits }, at): FittedStation => ({
      name,
      serviceTime: tidy(visits && busyTimes[at] / visits),
      ...(visits !== completions && { visits: tidy(visits / completions) }),
      ...serversField(servers[at]),
    }),
  );
  const undetermined = assumedServers(names.filter((_, at) => servers[at] === undefined));
  const warnings: string[] = [];

  const between = responseTime - analysis.stations.reduce((sum, { jobTime }) => sum + jobTime, 0) / completions;
  if (between > NEGLIGIBLE * responseTime) {
    stations.push(restStation(between, stations));
    undetermined.push(
      "Where jobs are between stations: that time is a pure delay in the model, though it may hide a queue.",
    );
  } else if (between < -OVERLAP * responseTime) {
    warnings.push(
      "Jobs are at several stations at once, as with nested or parallel calls. The model has them visit in turn, so it counts that time twice.",
    );
  }
  const thin = analysis.stations.filter((station) => station.completions < LEAST_COMPLETIONS).map(({ name }) => name);
  if (thin.length) {
    undetermined.push(
      `The service time at ${showNames(thin)}, to better than a tenth: it rests on fewer than ${LEAST_COMPLETIONS} visits.`,
    );
  }

  const isOpen = options.users === undefined && options.thinkTime === undefined;
  if (isOpen)
    undetermined.push("How many users drove the load: the model is open. For a closed one, set users or a think time.");
  const users = Math.max(1, Math.round(options.users ?? throughput * (responseTime + (options.thinkTime ?? 0))));
  const thinkTime = options.thinkTime ?? Math.max(0, users / throughput - responseTime);
  const shares = names.flatMap((name, at) =>
    servers[at] === Infinity ? [] : [[name, busyTimes[at] / period / (servers[at] ?? 1)]],
  );
  const run = {
    ...(!isOpen && { users, thinkTime }),
    throughput,
    responseTime,
    utilization: Object.fromEntries(shares),
    responseTimes:
      stations.length > 1
        ? Object.fromEntries(analysis.stations.map((station) => [station.name, station.responseTime]))
        : undefined,
  };
  return { stations, runs: [run], undetermined, warnings };
}

function countOf({ servers }: StationAnalysis): number | undefined {
  return servers === "infinite" ? Infinity : (servers ?? undefined);
}

/** The time at each queue length gives the busy time for any number of servers. */
function busyTimeOf(station: StationAnalysis, servers: number, period: number): number {
  if (servers === (countOf(station) ?? 1)) return station.busyTime;
  if (servers === Infinity) return station.jobTime;
  return period * station.lengths.reduce((sum, { jobs, share }) => sum + share * Math.min(jobs, servers), 0);
}
