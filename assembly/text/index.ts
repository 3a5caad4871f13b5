// A module of its own, which writes a table's rows as text. A page that only solves does not load it.
import { POWERS } from "./shortest";
import { spell } from "./spell";

/** A spelled value that is kept for the rows that repeat it: its text, and its length in the last byte. */
const SLOT_BYTES = 32;
/** Whole words are stored, so each area needs this much room past its end. */
const SPARE_BYTES = 64;
const CLOSING_BRACE: u8 = 125;
const LINE_FEED: u8 = 10;

@unmanaged
class Column {
  /** The text before each of its cells. */
  prefix: usize;
  prefixEnd: usize;
  /** Doubles, or slots if they repeat. */
  values: usize;
  valuesEnd: usize;
  /** The rows for which each value stands; 0 where the values are doubles. */
  run: i32;
  current: usize;
  rowsLeft: i32;
}

export function powersAddress(): usize {
  return POWERS;
}

export function heapBase(): usize {
  return __heap_base;
}

export function columnsBytes(count: i32): usize {
  return count * offsetof<Column>();
}

export function slotsBytes(count: i32): usize {
  return count * SLOT_BYTES + SPARE_BYTES;
}

export function spareBytes(): usize {
  return SPARE_BYTES;
}

function columnAt(columns: usize, index: i32): Column {
  return changetype<Column>(columns + columnsBytes(index));
}

/** Sets up a column with a double for each row. */
export function setColumn(columns: usize, index: i32, prefix: usize, prefixLength: i32, values: usize): void {
  const column = columnAt(columns, index);
  column.prefix = prefix;
  column.prefixEnd = prefix + prefixLength;
  column.values = column.current = values;
  column.run = 0;
}

/** Makes a column go round its first `count` values, which are spelled once. The first stands for `firstRun` rows. */
export function repeatColumn(columns: usize, index: i32, count: i32, run: i32, firstRun: i32, slots: usize, isJson: bool): void {
  const column = columnAt(columns, index);
  for (let i = 0; i < count; i++) {
    const slot = slots + i * SLOT_BYTES;
    store<u8>(slot, spell(slot, load<u64>(column.values + i * 8), isJson) - slot, SLOT_BYTES - 1);
  }
  column.values = column.current = slots;
  column.valuesEnd = slots + count * SLOT_BYTES;
  column.run = run;
  column.rowsLeft = firstRun;
}

/** Each row ends with a line feed, and in JSON with a brace before it. Returns the address past the last. */
export function writeRows(columns: usize, count: i32, rows: i32, at: usize, isJson: bool): usize {
  for (let row = 0; row < rows; row++) {
    for (let index = 0; index < count; index++) {
      const column = columnAt(columns, index);
      const start = at - column.prefix;
      const prefixEnd = column.prefixEnd;
      for (let from = column.prefix; from < prefixEnd; from += 16) v128.store(start + from, v128.load(from));
      at = start + prefixEnd;
      const current = column.current;
      if (!column.run) {
        column.current = current + 8;
        at = spell(at, load<u64>(current), isJson);
        continue;
      }
      v128.store(at, v128.load(current));
      v128.store(at, v128.load(current, 16), 16);
      at += load<u8>(current, SLOT_BYTES - 1);
      if (--column.rowsLeft) continue;
      column.rowsLeft = column.run;
      column.current = current + SLOT_BYTES < column.valuesEnd ? current + SLOT_BYTES : column.values;
    }
    if (isJson) store<u8>(at++, CLOSING_BRACE);
    store<u8>(at++, LINE_FEED);
  }
  return at;
}
