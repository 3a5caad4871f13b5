// k6's CSV output: a row for each metric's value. A request is a row of http_req_duration, stamped at its end.
import { numberAt, type Row } from "../../io/csv.js";
import { ModelError } from "../../model/error.js";
import { Clock, looksLikeTime, stampUnit } from "./clock.js";
import { type Column, cellAt, columnAt, findColumn } from "./header.js";
import type { Format, Parser, Source } from "./log-types.js";
import { rebase, Series, timeSeries } from "./time-series.js";

interface Columns extends Partial<Record<"name" | "expected" | "status", Column>> {
  metric: Column;
  stamp: Column;
  value: Column;
}

export const k6Format: Format = {
  fromHeader(header, source) {
    const find = (pattern: RegExp): Column | undefined => findColumn(header, pattern);
    const [metric, stamp, value] = [find(/^metricname$/), find(/^timestamp$/), find(/^metricvalue$/)];
    if (!metric || !stamp || !value) return undefined;
    const tags = { name: find(/^name$/), expected: find(/^expectedresponse$/), status: find(/^status$/) };
    return k6Parser({ metric, stamp, value, ...tags }, source);
  },
  fromFirstRow({ cells }, source) {
    if (!/^(http_req\w+|vus(_max)?)$/i.test(cells[0]) || !looksLikeTime(cells[1] ?? "")) return undefined;
    source.faults.note("The file has no header, so failed requests cannot be told from the others.");
    const [metric, stamp, value] = ["metric_name", "timestamp", "metric_value"].map((name, at) => columnAt(at, name));
    return k6Parser({ metric, stamp, value }, source);
  },
};

function k6Parser({ metric, stamp, value, name, expected, status }: Columns, source: Source): Parser {
  const { exclude } = source.options;
  const clock = new Clock(source, stampUnit(stamp, source, 1));
  const [starts, ends, failures, userTimes] = [timeSeries(), timeSeries(), timeSeries(), timeSeries()];
  const userCounts = new Series<Uint32Array>(Uint32Array);
  let sawRequest = false;

  function hasFailed(row: Row): boolean {
    const verdict = cellAt(row, expected);
    if (verdict) return !/^(true|1|wahr|vrai)$/i.test(verdict);
    // Before k6 0.31 there is only the status, which is 0 where no answer came.
    return /^(0|[45]\d\d)$/.test(cellAt(row, status));
  }

  function addRequest(row: Row): void {
    sawRequest = true;
    if (exclude && cellAt(row, name).search(exclude) >= 0) return;
    const end = clock.read(row, stamp);
    const duration = clock.duration(row, value, 0.001);
    if (duration < 0) {
      source.faults.add(row.line, "the request ends before it starts, so the row is left out.");
      return;
    }
    starts.push(end - duration);
    ends.push(end);
    if (hasFailed(row)) failures.push(end);
  }

  return {
    needs: [metric.index, stamp.index, value.index],
    add(row) {
      const kind = row.cells[metric.index].toLowerCase();
      if (kind === "http_req_duration") addRequest(row);
      if (kind !== "vus") return;
      userTimes.push(clock.read(row, stamp));
      userCounts.push(Math.max(0, numberAt(row, value.index, value.title, source.decimalMark)));
    },
    finish() {
      if (!sawRequest) throw new ModelError("The k6 file has no row of http_req_duration, so it shows no request.");
      rebase(clock.ticksPerSecond ?? 1, starts.values(), ends.values(), failures.values(), userTimes.values());
      return {
        format: "k6",
        inSeconds: true,
        starts: starts.values(),
        ends: ends.values(),
        failures: failures.values(),
        users: { times: userTimes.values(), counts: userCounts.values() },
        coarse: clock.wholeSeconds,
      };
    },
  };
}
