// JMeter's CSV results: a row for each sample, with a stamp and the milliseconds that it took.
import type { Row } from "../../io/csv.js";
import { plainNumber } from "../../io/csv-numbers.js";
import { Clock, looksLikeTime, stampUnit } from "./clock.js";
import { type Column, cellAt, columnAt, findColumn, secondsOf } from "./header.js";
import type { Format, Parser, RequestLog, Source } from "./log-types.js";
import { rebase, Series, timeSeries } from "./time-series.js";

/** A stamp before 1971, in milliseconds, is JMeter's 0 for a sample that never started, in some time zone. */
const YEAR = 365 * 86_400_000;
const THREAD_NAME = /\D.* \d+-\d+$/;
/** Spreadsheets translate true and false. */
const FALSE = /^(false|0|no|falsch|faux|falso|onwaar)$/i;
/** Where allThreads stands in the default layouts of JMeter 2.12 to 5, by their number of columns. */
const USERS_BY_WIDTH = new Map([
  [12, 10],
  [14, 11],
  [16, 12],
  [17, 12],
]);
/** The rows that decide between start and end stamps. */
const VOTING_ROWS = 20_000;

interface Columns extends Partial<Record<"label" | "message" | "thread" | "success" | "users" | "count", Column>> {
  stamp: Column;
  elapsed: Column;
}

export const jmeterFormat: Format = {
  fromHeader(header, source) {
    const find = (pattern: RegExp): Column | undefined => findColumn(header, pattern);
    const [stamp, label] = [find(/^timestamp$/), find(/^label$/)];
    const elapsed = find(/^elapsed(time)?$/) ?? (label && find(/^time$/));
    if (!stamp || !elapsed) return undefined;
    const others = { message: find(/^responsemessage$/), thread: find(/^threadname$/), success: find(/^success$/) };
    const counts = { users: find(/^allthreads$/) ?? find(/^grpthreads$/), count: find(/^samplecount$/) };
    return jmeterParser({ stamp, elapsed, label, ...others, ...counts }, source);
  },
  fromFirstRow({ cells }, source) {
    const success = cells.findIndex((cell) => /^(true|false)$/i.test(cell));
    const thread = cells.findLastIndex((cell, index) => index < 6 && cell.length < 200 && THREAD_NAME.test(cell));
    if (Math.max(success, thread) < 2 || !looksLikeTime(cells[0]) || !/^\d+$/.test(cells[1])) return undefined;
    const at = (index: number): Column | undefined => (index < 0 ? undefined : columnAt(index, ""));
    const users = at((success === 7 && USERS_BY_WIDTH.get(cells.length)) || -1);
    const [stamp, elapsed] = [columnAt(0, "timeStamp"), columnAt(1, "elapsed")];
    const others = { label: at(2), message: at(4), thread: at(thread), success: at(success), users };
    return jmeterParser({ stamp, elapsed, ...others }, source);
  },
};

function jmeterParser(columns: Columns, source: Source): Parser {
  const { options, faults } = source;
  const clock = new Clock(source, secondsOf(columns.stamp) ?? stampUnit(columns.stamp, source, 0.001));
  const elapsedUnit = secondsOf(columns.elapsed, "ms");
  const [dated, undated] = [sampleStore(), sampleStore()];
  const isNested = nestingTest(columns, source);
  const vote = stampVote();

  return {
    needs: [columns.stamp.index, columns.elapsed.index],
    add(row) {
      const nested = isNested(row);
      if (options.exclude && cellAt(row, columns.label).search(options.exclude) >= 0) return;
      const stamp = clock.read(row, columns.stamp);
      const elapsed = clock.duration(row, columns.elapsed, elapsedUnit);
      const millisecond = (clock.ticksPerSecond ?? 1000) / 1000;
      if (elapsed < 0 || elapsed > YEAR * millisecond) {
        const fault = elapsed < 0 ? "the sample ends before it starts" : "the sample takes more than a year";
        return faults.add(row.line, `${fault}, so the row is left out.`);
      }
      if (nested) faults.add(row.line, nested);
      if (Number(cellAt(row, columns.count)) > 1) faults.add(row.line, "a row for several samples counts as one.");
      const isDated = stamp + clock.origin >= YEAR * millisecond;
      const users = Number(plainNumber(cellAt(row, columns.users), ".", row.line));
      (isDated ? dated : undated).add(stamp, elapsed, FALSE.test(cellAt(row, columns.success)), users);
      if (!isDated) undated.lines.push(row.line);
      if (!nested && (isDated || !dated.size())) vote.add(cellAt(row, columns.thread), stamp, elapsed, clock);
    },
    finish() {
      const atEnd = (options.stamp ?? vote.result()) === "end";
      if (atEnd && !options.stamp)
        faults.note("The stamps are taken as the ends of the samples: only so do a thread's samples not overlap.");
      // A file that has no later stamp counts from its own zero.
      const log = (dated.size() ? dated : undated).finish(clock, atEnd);
      if (!dated.size() || !undated.size()) return log;
      for (const line of undated.lines.values()) {
        faults.add(line, "stamped 1970. Such a sample counts, but is kept out of the period.");
      }
      const { starts, ends, failures } = undated.finish(clock, atEnd);
      const jobTime = ends.reduce((sum, end, index) => sum + (end - starts[index]), 0);
      return { ...log, undated: { count: ends.length, failures: failures.length, jobTime } };
    },
  };
}

function sampleStore() {
  const [stamps, durations] = [timeSeries(), timeSeries()];
  const [failed, users, lines] = [0, 1, 2].map(() => new Series<Uint32Array>(Uint32Array));
  return {
    lines,
    size: () => stamps.length,
    add(stamp: number, duration: number, hasFailed: boolean, userCount: number): void {
      if (hasFailed) failed.push(stamps.length);
      stamps.push(stamp);
      durations.push(duration);
      users.push(Math.max(userCount || 0, 0));
    },
    finish(clock: Clock, atEnd: boolean): RequestLog {
      const [starts, ends] = [stamps.values(), durations.values()];
      for (let i = 0; i < starts.length; i++) {
        const [stamp, duration] = [starts[i], ends[i]];
        starts[i] = atEnd ? stamp - duration : stamp;
        ends[i] = atEnd ? stamp : stamp + duration;
      }
      rebase(clock.ticksPerSecond ?? 1000, starts, ends);
      const failures = Float64Array.from(failed.values(), (index) => ends[index]);
      const counts = { times: ends, counts: users.values() };
      return { format: "jmeter", inSeconds: true, starts, ends, failures, users: counts, coarse: clock.wholeSeconds };
    },
  };
}

/** Returns a test that words the warning for a row whose time another row may cover too. */
function nestingTest({ label, message, thread }: Columns, { options }: Source): (row: Row) => string | undefined {
  const cure = options.exclude ? "" : " Leave such rows out by their labels, with exclude.";
  const transaction = `a transaction's total counts as a request, beside any samples in it.${cure}`;
  const subResult = `a sub-result counts as a request, beside its parent.${cure}`;
  let parent: Row | undefined;
  return (row) => {
    const name = cellAt(row, label);
    if (parent && cellAt(row, thread) === cellAt(parent, thread)) {
      const stem = cellAt(parent, label);
      if (name.startsWith(stem) && /^(-\d+)+$/.test(name.slice(stem.length))) return subResult;
    }
    parent = row;
    return cellAt(row, message).startsWith("Number of samples in transaction") ? transaction : undefined;
  };
}

/** A thread takes one sample at a time, so the right reading of the stamps is the one without overlaps. */
function stampVote() {
  const previous = new Map<string, [stamp: number, elapsed: number]>();
  const overlaps = { start: 0, end: 0 };
  let rows = 0;
  return {
    add(thread: string, stamp: number, elapsed: number, { wholeSeconds, ticksPerSecond = 1000 }: Clock): void {
      if (!thread || rows++ >= VOTING_ROWS) return;
      const other = previous.get(thread);
      previous.set(thread, [stamp, elapsed]);
      if (!other) return;
      const gap = Math.abs(stamp - other[0]) + ticksPerSecond * (wholeSeconds ? 1 : 0.002);
      const [earlier, later] = stamp < other[0] ? [elapsed, other[1]] : [other[1], elapsed];
      if (earlier > gap) overlaps.start++;
      if (later > gap) overlaps.end++;
    },
    // Unnamed sub-results overlap under both readings, and their parent starts with the first of them.
    result: () => (overlaps.start > 10 * overlaps.end && overlaps.start > rows / 100 ? "end" : "start"),
  };
}
