import { csvCell } from "../csv-cell.js";
import { safeText } from "../format.js";
import type { Block, TableColumns, TableWriter } from "./sweep-table.js";

/** The longest that a double prints: -0.0000012345678901234567. */
const LONGEST_NUMBER = 25;

const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);
const nothing = (): Uint8Array => new Uint8Array(0);

export function csvWriter({ parameters, outputs }: TableColumns): TableWriter {
  const names = [...parameters, ...outputs];
  const before = names.map((_, index) => utf8(index ? "," : ""));
  return {
    head: () => utf8(`${names.map(csvCell).join(",")}\n`),
    block: (columns) => textBlock(columns, parameters.length, before, utf8("\n"), String),
    tail: nothing,
  };
}

export function ndjsonWriter({ parameters, outputs }: TableColumns): TableWriter {
  const before = [...parameters, ...outputs].map((name, index) =>
    utf8(`${index ? "," : "{"}${safeText(JSON.stringify(name))}:`),
  );
  const print = (value: number): string => (Number.isFinite(value) ? String(value) : "null");
  return {
    head: nothing,
    block: (columns) => textBlock(columns, parameters.length, before, utf8("}\n"), print),
    tail: nothing,
  };
}

/** Printing a double is most of the cost, and a grid's parameters repeat: those are printed once. */
const MOST_REMEMBERED = 4096;

function textBlock(
  columns: readonly Float64Array[],
  parameterCount: number,
  before: readonly Uint8Array[],
  rowEnd: Uint8Array,
  print: (value: number) => string,
): Block {
  const rowCount = columns[0].length;
  const longestRow = before.reduce((sum, text) => sum + text.length + LONGEST_NUMBER, rowEnd.length);
  const bytes = new Uint8Array(rowCount * longestRow);
  const remembered = new Map<number, string>();
  let at = 0;
  for (let row = 0; row < rowCount; row++) {
    for (let column = 0; column < columns.length; column++) {
      const value = columns[column][row];
      let text = column < parameterCount ? remembered.get(value) : print(value);
      if (text === undefined) {
        text = print(value);
        if (remembered.size < MOST_REMEMBERED) remembered.set(value, text);
      }
      const prefix = before[column];
      for (let i = 0; i < prefix.length; i++) bytes[at++] = prefix[i];
      for (let i = 0; i < text.length; i++) bytes[at++] = text.charCodeAt(i);
    }
    for (let i = 0; i < rowEnd.length; i++) bytes[at++] = rowEnd[i];
  }
  return { bytes: bytes.subarray(0, at) };
}
