// Tells from its first rows what kind of file this is, and passes its rows to that kind's parser.
import { isComment, type Row, repeats } from "../../io/csv.js";
import { ModelError } from "../../model/error.js";
import { show, showNames } from "../../model/wording.js";
import { looksLikeTime } from "./clock.js";
import { eventFormat } from "./events.js";
import { withUnits } from "./header.js";
import { jmeterFormat } from "./jmeter.js";
import { k6Format } from "./k6.js";
import type { Format, Log, Parser, Source } from "./log-types.js";
import { pairFormat } from "./pairs.js";
import { summaryFormat } from "./summary.js";

/** From the most particular to the least. */
const FORMATS: readonly Format[] = [k6Format, jmeterFormat, eventFormat, pairFormat, summaryFormat];
/** No title block is longer. */
const SEARCHED_ROWS = 50;
const FOREIGN_FILES: readonly (readonly [RegExp, string])[] = [
  [/^<(\?xml|testResults)/, "XML. Have JMeter write CSV: jmeter.save.saveservice.output_format=csv"],
  [/^(\{|\[\s*(\{|$))/, "JSON. Give a CSV file; k6 writes one with --out csv=results.csv"],
  [/^PK\cC/, "a workbook or a zip archive. Save the sheet as CSV"],
  [/^\c_|\0/, "compressed or binary. Give the log as CSV text"],
];

interface Layout {
  parser: Parser;
  header?: Row;
  /** The first line of data. */
  from: number;
}

export interface RowReader {
  add(row: Row): void;
  finish(): Log;
}

export function rowReader(source: Source): RowReader {
  const { parser, header, from } = detect(source);
  /** Each row waits for the next, as only the last can have been cut off. */
  let held: Row | undefined;
  let narrowest = Infinity;
  let count = 0;

  function pass(row: Row): void {
    for (const index of parser.needs) {
      if (row.cells[index]) continue;
      source.faults.add(row.line, "fields are missing, so the row is left out.");
      return;
    }
    narrowest = Math.min(narrowest, row.cells.length);
    parser.add(row);
    count++;
  }

  function passLast(row: Row): void {
    if (count && /^(grand )?(totals?|sum|average|mean)\b/i.test(row.cells.find(Boolean) ?? "")) {
      source.faults.add(row.line, "a row of totals is left out.");
    } else if (count && row.cells.length < narrowest && !isWhole(row)) {
      source.faults.add(row.line, "the last line has fields missing, as if the file was cut off. It is left out.");
    } else {
      pass(row);
    }
  }

  /** In an event log with no header, only some rows have a job or a length. */
  const isWhole = ({ cells }: Row): boolean => !header && narrowest <= 5 && cells.length > Math.max(...parser.needs, 2);

  return {
    add(row) {
      if (row.line < from || isComment(row) || (header && repeats(row, header))) return;
      if (held) pass(held);
      held = row;
    },
    finish() {
      if (held) passLast(held);
      if (count) return parser.finish();
      throw new ModelError(
        ["The file has a header, but no complete row below it.", ...source.faults.warnings()].join(" "),
      );
    },
  };
}

function detect(source: Source): Layout {
  const rows = source.sample.slice(0, SEARCHED_ROWS);
  if (!rows.length) throw new ModelError("The file has no rows, or a very long first line. Give a log as CSV text.");
  const foreign = FOREIGN_FILES.find(([start]) => start.test(rows[0].cells.join(",")));
  if (foreign) throw new ModelError(`The file is ${foreign[1]}.`);

  for (const [index, names] of rows.entries()) {
    if (names.cells.some(looksLikeTime)) continue;
    const header = withUnits(names, rows[index + 1]);
    for (const format of FORMATS) {
      const parser = format.fromHeader(header ?? names, source);
      if (parser) return { parser, header: names, from: rows[header ? index + 1 : index].line + 1 };
    }
  }
  const first = rows.findIndex(({ cells }, index) => isData(cells, rows[index + 1]?.cells));
  const above = rows[first < 0 ? 0 : first - 1];
  for (const format of first < 0 ? [] : FORMATS) {
    const parser = format.fromFirstRow?.(rows[first], source);
    if (!parser) continue;
    if (above) checkRowAbove(above, rows[first], source);
    return { parser, from: rows[first].line };
  }
  const { line, cells } = above ?? rows[0];
  throw new ModelError(
    `Line ${line}: the columns ${showNames(cells.filter(Boolean), 6)} are not those of a known log. Name them in a header: ` +
      '"arrival,completion", or "start,duration", or "time,station,event,job", or "users,throughput,response time". ' +
      "JMeter and k6 CSV files are read as they are.",
  );
}

/** Data has a time in one of its first two cells, and the title "Exported,2025-03-14" has too, unlike the next row. */
function isData(cells: readonly string[], next: readonly string[] | undefined): boolean {
  const [first, second = ""] = cells.filter(Boolean);
  if (looksLikeTime(first)) return second !== "";
  return looksLikeTime(second) && next?.filter(Boolean).slice(0, 2).map(looksLikeTime).join() === "false,true";
}

/** A row as wide as the data is no title: it is a header in other words, or data with a fault. */
function checkRowAbove({ cells, line }: Row, data: Row, { faults }: Source): void {
  if (cells.length !== data.cells.length) return;
  if (cells.some((cell, index) => looksLikeTime(cell) && looksLikeTime(data.cells[index]))) {
    faults.add(line, "a time is missing or unreadable, so the row is left out.");
    return;
  }
  if (cells.filter(Boolean).length < 2) return;
  const gaps = cells.find((cell) => /inter.?arriv|service.?time/i.test(cell));
  if (gaps) {
    throw new ModelError(
      `Line ${line}: ${show(gaps)} does not say when jobs came and went. Give arrival and completion times.`,
    );
  }
  faults.add(
    line,
    `the names ${showNames(cells.filter(Boolean), 6)} are not known, so the columns are taken in their usual order.`,
  );
}
