// Event logs: a row for each arrival at a station, each departure, and each count of its queue.
import { numberAt, type Row } from "../../io/csv.js";
import { ModelError } from "../../model/error.js";
import { checkNumber, type Rule } from "../../model/rules.js";
import { show, showCount } from "../../model/wording.js";
import { Clock, looksLikeTime } from "./clock.js";
import type { Faults } from "./faults.js";
import { type Column, cellAt, columnAt, findColumn, secondsOf } from "./header.js";
import {
  ARRIVAL,
  CENSUS,
  DEPARTURE,
  type EventKind,
  type EventLog,
  type Format,
  type Parser,
  type Source,
} from "./log-types.js";
import { rebase, Series, timeSeries } from "./time-series.js";

export const STATION_COLUMN =
  /^(station|device|resource|server|service|node|queue|cent(er|re)|tier|component)(name|id)?$/;
export const JOB_COLUMN = /^((job|request|req|customer|trace|task|transaction|case)(id|no|number)?|id)$/;
const TIME_COLUMN = /^((event)?time(stamp)?|t|ts|date(time)?|clock|when)$/;
const EVENT_COLUMN = /^(event(type|kind|name)?|type|kind|action|direction|arrivalordeparture)$/;
const LENGTH_COLUMN = /^((true)?(queue)?(length|len|size|depth)|qlen|queue|count|value|jobs|n)$/;
const KINDS: readonly (readonly [RegExp, EventKind])[] = [
  [/^(a|arr|arriv(al|e|es|ed)|in|enter(s|ed)?|enqueued?|\+1?)$/i, ARRIVAL],
  [/^(d|c|dep|depart(ure|s|ed)?|complet(ion|e|es|ed)|out|exit(s|ed)?|leaves?|left|done|-1?)$/i, DEPARTURE],
  [/^(q|(queue[ _-]?)?(length|len)|queue|qlen|(re)?sync|count|census|snapshot|sample)$/i, CENSUS],
];
const QUEUE_LENGTH: Rule = { least: 0, most: 1e9, whole: true, zero: true, wants: "a whole number of 0 or more" };
/** What a station is called in a log that names none. */
export const ONLY_STATION = "server";
/** More names than this are ids or URLs, not stations. */
const MAX_LOGGED_STATIONS = 10_000;

interface Columns {
  time: Column;
  event: Column;
  station?: Column;
  job?: Column;
  length?: Column;
}

export const eventFormat: Format = {
  fromHeader(header, source) {
    const [time, event] = [findColumn(header, TIME_COLUMN), findColumn(header, EVENT_COLUMN)];
    if (!time || !event) return undefined;
    const station = findColumn(header, STATION_COLUMN);
    const others = { ...header, cells: header.cells.with(station?.index ?? time.index, "") };
    const [job, length] = [findColumn(header, JOB_COLUMN), findColumn(others, LENGTH_COLUMN)];
    return eventParser({ time, event, station, job, length }, source);
  },
  fromFirstRow({ cells }, source) {
    const event = cells.findLastIndex((cell, index) => index < 3 && /^\D/.test(cell) && kindOf(cell) !== undefined);
    if (event < 1 || !looksLikeTime(cells[0]) || looksLikeTime(cells[event]) || cells.length > 5) return undefined;
    const [time, station] = [columnAt(0, "time"), cells.length > 2 ? columnAt(3 - event, "station") : undefined];
    const [job, length] = [columnAt(3, "job"), columnAt(4, "length")];
    return eventParser({ time, event: columnAt(event, "event"), station, job, length }, source);
  },
};

function eventParser({ time, event, station, job, length }: Columns, source: Source): Parser {
  const clock = new Clock(source, secondsOf(time, source.options.unit));
  const store = eventStore("events", source.faults);
  const kinds = new Map<string, EventKind | undefined>();

  function lengthIn(row: Row): number {
    const column = cellAt(row, length) ? length : job;
    if (!column) throw new ModelError(`Line ${row.line} records a queue length. Add a "length" column to hold it.`);
    const value = numberAt(row, column.index, "length", source.decimalMark);
    return checkNumber(QUEUE_LENGTH, value, `Line ${row.line}: the queue length`);
  }

  return {
    needs: [time.index, event.index],
    add(row) {
      const word = row.cells[event.index];
      if (!kinds.has(word)) kinds.set(word, kindOf(word));
      const kind = kinds.get(word);
      if (kind === undefined) {
        throw new ModelError(`Line ${row.line}: the event must be arrival, departure or length, got ${show(word)}.`);
      }
      const detail = kind === CENSUS ? lengthIn(row) : hashOf(cellAt(row, job));
      store.add(clock.read(row, time), station ? cellAt(row, station) : ONLY_STATION, kind, detail);
    },
    finish: () => store.finish(clock),
  };
}

function kindOf(word: string): EventKind | undefined {
  return KINDS.find(([spelling]) => spelling.test(word))?.[1];
}

/** Holds events in 11 bytes each, or 19 with ids. Names that differ only in letter case or Unicode form are one station. */
export function eventStore(format: EventLog["format"], faults: Faults) {
  const names: string[] = [];
  const [bySpelling, byKey] = [new Map<string, number>(), new Map<string, number>()];
  const [times, details] = [timeSeries(), timeSeries()];
  const stations = new Series<Uint16Array>(Uint16Array);
  const kinds = new Series<Uint8Array>(Uint8Array);

  function learn(name: string): number {
    if (bySpelling.size === MAX_LOGGED_STATIONS) {
      throw new ModelError(
        `The log names over ${showCount(MAX_LOGGED_STATIONS)} stations. Does its station column hold ids?`,
      );
    }
    const key = name.normalize("NFKC").toLowerCase();
    const known = byKey.get(key);
    if (known !== undefined) faults.note(`The stations ${show(names[known])} and ${show(name)} are taken as one.`);
    const index = known ?? names.push(name) - 1;
    byKey.set(key, index);
    bySpelling.set(name, index);
    return index;
  }

  return {
    add(ticks: number, name: string, kind: EventKind, detail: number): void {
      const index = bySpelling.get(name) ?? learn(name);
      if (detail || kind === CENSUS) details.pushAt(times.length, detail);
      times.push(ticks);
      stations.push(index);
      kinds.push(kind);
    },
    finish({ ticksPerSecond }: Clock): EventLog {
      rebase(ticksPerSecond ?? 1, times.values());
      return {
        format,
        inSeconds: ticksPerSecond !== undefined,
        names,
        times: times.values(),
        stations: stations.values(),
        kinds: kinds.values(),
        details: details.values(),
      };
    },
  };
}

/** 52 bits that stand for an id, or 0 for none. Among five million jobs, two share them in one log out of 360. */
export function hashOf(id: string): number {
  if (!id) return 0;
  let [low, high] = [1, 2];
  for (let i = 0; i < id.length; i++) {
    low = Math.imul(low ^ id.charCodeAt(i), 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high + low, 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0) + 1;
}
