// Cuts CSV text into rows, a piece at a time.
// The self-contained build, as the default one needs Node's Buffer.
import { parse } from "csv-parse/browser/esm/sync";
import { ModelError } from "../model/error.js";
import { showCount } from "../model/wording.js";

export interface Row {
  /** Unquoted and trimmed. */
  cells: string[];
  /** Where the row starts, from 1. */
  line: number;
}

export interface TextSink {
  write(text: string): void;
  end(): void;
}

/** Room for a stack trace or a response body in a cell. Anything longer is a quote that never closes, or no table. */
const LONGEST_ROW = 4_000_000;
const LINE_BREAK = /\r*\n|\r/;

/**
 * Calls `onRow` for each row that is not blank. A line whose quotes hide nothing is simply split, some twenty
 * times faster than csv-parse, which gets the rest. A separator of " " stands for any run of blanks.
 */
export function rowCutter(separator: string, onRow: (row: Row) => void): TextSink {
  let rest = "";
  let line = 0;
  /** The lines so far of a row whose quote is still open. */
  let open: string | undefined;
  let openedAt = 0;

  function pass(row: Row): void {
    if (row.cells.some(Boolean)) onRow(row);
  }

  function cut(lines: readonly string[]): void {
    // From the first quoted row on, rows wait for csv-parse, so that they keep their order.
    const rows: Row[] = [];
    const quoted: { row: Row; text: string }[] = [];
    for (const text of lines) {
      line++;
      const cells = open === undefined ? splitPlain(text, separator) : undefined;
      if (cells) {
        if (rows.length) rows.push({ cells, line });
        else pass({ cells, line });
        continue;
      }
      if (open === undefined) openedAt = line;
      const whole = open === undefined ? text : `${open}\n${text}`;
      open = endsInQuotes(text, separator, open !== undefined) ? whole : undefined;
      if (open !== undefined) continue;
      const row = { cells: [], line: openedAt };
      rows.push(row);
      quoted.push({ row, text: whole });
    }
    if (quoted.length) fillQuoted(quoted, separator);
    rows.forEach(pass);
  }

  return {
    write(text) {
      const all = rest + text;
      // A final CR waits, as its LF may come with the next piece.
      let end = all.length;
      while (all[end - 1] === "\r") end--;
      const lines = all.slice(0, end).split(all.includes("\r") ? LINE_BREAK : "\n");
      rest = lines.pop() + all.slice(end);
      cut(lines);
      if (rest.length + (open?.length ?? 0) <= LONGEST_ROW) return;
      if (open !== undefined) throw unclosedQuote(openedAt);
      throw new ModelError(`Line ${line + 1} is over ${showCount(LONGEST_ROW)} characters long. Is this a CSV file?`);
    },
    end() {
      cut(rest.split(LINE_BREAK));
      if (open === undefined) return;
      if (open.trimEnd().includes("\n") && swallowsRows(open, separator)) throw unclosedQuote(openedAt);
      // The file was cut off inside a cell: the row shows as one with fields missing.
      onRow({ cells: splitPlain(open.slice(0, open.indexOf('"')), separator) ?? [], line: openedAt });
    },
  };
}

/** The cells of a line, or undefined where a quoted cell holds a separator, a quote or a line break. */
function splitPlain(text: string, separator: string): string[] | undefined {
  if (separator === " ") return text.trim().split(/\s+/);
  const cells: string[] = [];
  for (let start = 0; start <= text.length; ) {
    const found = text.indexOf(separator, start);
    const end = found < 0 ? text.length : found;
    let cell = text.slice(start, end).trim();
    if (cell.startsWith('"')) {
      if (cell.indexOf('"', 1) !== cell.length - 1) return undefined;
      cell = cell.slice(1, -1).trim();
    }
    cells.push(cell);
    start = end + 1;
  }
  return cells;
}

/** Whether a line leaves a quoted cell open. Only a quote at the start of a cell opens one. */
function endsInQuotes(text: string, separator: string, startsInside: boolean): boolean {
  let inside = startsInside;
  let atStart = !inside;
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    if (!inside) {
      inside = atStart && char === '"';
      atStart = char === separator || (atStart && char === " ");
    } else if (char === '"') {
      if (text[i + 1] === '"') i++;
      else inside = false;
    }
  }
  return inside;
}

/** One call for many rows, as csv-parse is slow to start. */
function fillQuoted(quoted: readonly { row: Row; text: string }[], separator: string): void {
  const options = { delimiter: separator, record_delimiter: "\n", relax_quotes: true, relax_column_count: true };
  let records: string[][] = [];
  try {
    records = parse(quoted.map(({ text }) => text).join("\n"), { ...options, trim: true });
  } catch {
    // The rows are tried one by one below, to find the one at fault.
  }
  if (records.length === quoted.length) {
    for (const [index, { row }] of quoted.entries()) row.cells = records[index].map((cell) => cell.trim());
  } else if (quoted.length > 1) {
    for (const one of quoted) fillQuoted([one], separator);
  } else {
    // Quotes that follow no rule stay in the text, where they harm only their own cells.
    quoted[0].row.cells = quoted[0].text.split(separator).map((cell) => cell.trim());
  }
}

/** Tells a stray quote, which takes in the rows below it, from a message that was cut off. */
function swallowsRows(open: string, separator: string): boolean {
  const lines = open.trimEnd().split("\n");
  return lines[lines.length - 1].split(separator).length >= lines[0].split(separator).length;
}

function unclosedQuote(line: number): ModelError {
  return new ModelError(`Line ${line} opens a quote that never closes. Close it, or remove it.`);
}
