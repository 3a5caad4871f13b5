// Tables of averages: a row for each run of a load test, or a row for each station's utilization.
import { numberAt, type Row } from "../../io/csv.js";
import { plainNumber } from "../../io/csv-numbers.js";
import { type Dimension, parseQuantity } from "../../io/units.js";
import { ModelError } from "../../model/error.js";
import { AMOUNT, checkNumber, SERVERS } from "../../model/rules.js";
import { show, showCount, showNames } from "../../model/wording.js";
import { STATION_COLUMN } from "./events.js";
import { type Column, cellAt, findColumn, splitUnit } from "./header.js";
import type { Format, Measurement, Parser, Source } from "./log-types.js";

const FIGURES = [
  ["users", /^((concurrent|virtual)?users|vus|threads|clients|concurrency|population|n)$/, "number"],
  ["throughput", /^(throughput|x|[rtq]ps|req(uest)?s(persec(ond)?)?)$/, "rate"],
  ["responseTime", /^((mean|avg|average)?(response(time)?|latency)|r|rt)$/, "time"],
  ["thinkTime", /^(think(time)?|z)$/, "time"],
] as const;
const BUSY = "(?:utili[sz]ation|util|busy)";
const BUSY_COLUMN = new RegExp(`^(${BUSY}|u)$`);
const STATION_BUSY = new RegExp(`^(.+?)[\\s._-]*${BUSY}$|^${BUSY}[\\s._-]+(.+)$`, "i");
const KNOWN = 'A table takes users, throughput, response time, think time, and utilizations such as "db %".';
/** Each row is solved many times in a fit. */
export const MAX_MEASUREMENTS = 10_000;

export const summaryFormat: Format = {
  fromHeader(header, source) {
    const figures = FIGURES.flatMap(([field, pattern, dimension]) => {
      const column = findColumn(header, pattern);
      return column ? [{ field, column, dimension }] : [];
    });
    const station = findColumn(header, STATION_COLUMN) ?? findColumn(header, /^name$/);
    const busy = findColumn(header, BUSY_COLUMN);
    if (station && busy) {
      const servers = findColumn(header, /^(servers|cores|cpus)$/);
      return summaryParser(figures, [{ column: busy, nameIn: (row) => cellAt(row, station), servers }], true, source);
    }
    const stations = header.cells.flatMap((title, index): StationColumn[] => {
      const { name, unit } = splitUnit(title);
      const match = STATION_BUSY.exec(name);
      const isBareShare = unit === "%" && !/err|fail|success/i.test(name);
      const owner = index === busy?.index ? "server" : match ? (match[1] ?? match[2]) : isBareShare && name;
      return owner ? [{ column: { index, title, unit }, nameIn: () => owner }] : [];
    });
    const has = (wanted: string): boolean => figures.some(({ field }) => field === wanted);
    const isRuns = has("users") ? has("throughput") || has("responseTime") : has("throughput") && stations.length > 0;
    if (!isRuns) return undefined;
    const used = new Set([...figures, ...stations].map(({ column }) => column.index));
    const unused = header.cells.filter((title, index) => title && !used.has(index));
    if (unused.length)
      source.faults.add(header.line, `these columns are not known, and not used: ${showNames(unused)}. ${KNOWN}`);
    return summaryParser(figures, stations, false, source);
  },
};

interface FigureColumn {
  field: (typeof FIGURES)[number][0];
  column: Column;
  dimension: Dimension;
}

interface StationColumn {
  column: Column;
  nameIn(row: Row): string;
  servers?: Column;
}

/** With `rowPerStation`, the rows that share their figures, or leave them out, make one measurement. */
function summaryParser(
  figures: readonly FigureColumn[],
  stations: readonly StationColumn[],
  rowPerStation: boolean,
  { decimalMark, options }: Source,
): Parser {
  const runs: { figures: Measurement; busy: Map<string, number> }[] = [];
  const servers = new Map<string, number>();
  let inSeconds = false;

  /** A cell's number and its own unit, or else its column's. */
  function split(row: Row, column: Column): [number: string, unit: string] {
    const [, digits, unit] = /^(.*[\d.,]|)(.*)$/s.exec(cellAt(row, column).normalize("NFKC")) ?? [];
    return [plainNumber(digits, decimalMark, row.line) ?? digits, unit.trim() || column.unit];
  }

  function figureIn(row: Row, { column, dimension }: FigureColumn): number {
    let [digits, unit] = split(row, column);
    if (dimension === "number" && unit === column.unit) unit = "";
    if (dimension === "time") unit ||= options.unit ?? "";
    if (dimension === "rate" && /ps$|per.?sec/i.test(column.title)) unit ||= "/s";
    if (dimension === "rate") unit = unit.replace(/^1\/|^(?!.*(\/|per |[rtq]p[sm]|hz))(?=.)/i, "/");
    const subject = `Line ${row.line}: ${show(column.title)}`;
    const { value, hasUnit } = parseQuantity(
      digits ? `${digits} ${unit}`.trim() : cellAt(row, column),
      dimension,
      subject,
    );
    inSeconds ||= hasUnit;
    return checkNumber(AMOUNT, value, subject);
  }

  function shareIn(row: Row, column: Column): number {
    const [digits, unit] = split(row, column);
    const share = unit === "%" ? Number(`${digits}e-2`) : unit ? Number.NaN : Number(digits);
    if (digits && share >= 0 && share <= 1) return share;
    throw new ModelError(
      `Line ${row.line}: ${show(column.title)} must be a share from 0 to 1, or a percentage up to 100% with its ` +
        `sign in the cell or the header, got ${show(cellAt(row, column))}.`,
    );
  }

  return {
    needs: [rowPerStation ? stations[0].column.index : figures[0].column.index],
    add(row) {
      const given = figures.filter(({ column }) => cellAt(row, column));
      const read = Object.fromEntries(given.map((figure) => [figure.field, figureIn(row, figure)]));
      const last = runs.at(-1);
      const continues = rowPerStation && last && given.every(({ field }) => last.figures[field] === read[field]);
      const run = continues ? last : { figures: read, busy: new Map<string, number>() };
      if (run !== last && runs.push(run) > MAX_MEASUREMENTS) {
        throw new ModelError(`The table has over ${showCount(MAX_MEASUREMENTS)} rows, the limit. Average some.`);
      }
      for (const { column, nameIn, servers: count } of stations) {
        if (!cellAt(row, column)) continue;
        const name = nameIn(row);
        if (!name || run.busy.has(name)) {
          throw new ModelError(`Line ${row.line}: each station needs a name of its own, got ${show(name)}.`);
        }
        run.busy.set(name, shareIn(row, column));
        if (!count || !cellAt(row, count)) continue;
        const value = numberAt(row, count.index, count.title, decimalMark);
        servers.set(name, checkNumber(SERVERS, value, `Line ${row.line}: ${show(count.title)}`));
      }
    },
    finish: () => ({
      format: "summary",
      inSeconds,
      measurements: runs.map((run) =>
        run.busy.size ? { ...run.figures, utilization: Object.fromEntries(run.busy) } : run.figures,
      ),
      servers: Object.fromEntries(servers),
    }),
  };
}
