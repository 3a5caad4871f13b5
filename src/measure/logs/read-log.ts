// From text or bytes, whole or streamed, to a log.
import { csvReader } from "../../io/csv.js";
import { sniffEncoding } from "../../io/decode.js";
import { ModelError } from "../../model/error.js";
import { show } from "../../model/wording.js";
import { checkChoice } from "../options.js";
import { type RowReader, rowReader } from "./detect.js";
import { Faults } from "./faults.js";
import type { Log, LogInput, LogOptions, LogStream } from "./log-types.js";

export const LOG_OPTIONS = ["unit", "dates", "stamp", "exclude"] as const;
/** The options that only some kinds of file use. */
const USED_BY: readonly (readonly [keyof LogOptions, readonly Log["format"][], string])[] = [
  ["unit", ["events", "pairs", "summary"], "JMeter and k6 have their own units"],
  ["stamp", ["jmeter"], "it is for JMeter results"],
  ["exclude", ["jmeter", "k6"], "it is for JMeter and k6 results"],
];
/** Bytes are decoded this many at a time, and the first so many tell the encoding. */
const BLOCK = 65_536;

export interface ReadLog {
  log: Log;
  warnings: string[];
}

export function isStream(input: unknown): input is LogStream {
  return typeof input === "object" && input !== null && Symbol.asyncIterator in input;
}

export function readLog(input: LogInput, options: LogOptions): ReadLog {
  const reader = logReader(options);
  const isPieces =
    typeof input === "object" && input !== null && !ArrayBuffer.isView(input) && Symbol.iterator in input;
  for (const piece of isPieces ? input : [input]) reader.write(piece);
  return reader.end();
}

export async function readLogStream(input: LogStream, options: LogOptions): Promise<ReadLog> {
  const reader = logReader(options);
  for await (const piece of input) reader.write(piece);
  return reader.end();
}

function logReader(options: LogOptions): { write(piece: unknown): void; end(): ReadLog } {
  checkLogOptions(options);
  const faults = new Faults();
  let rows: RowReader;
  const csv = csvReader((dialect) => {
    rows = rowReader({ ...dialect, options, faults });
    return rows.add;
  });
  const bytes = byteReader(csv.write);
  return {
    write(piece) {
      if (typeof piece === "string") csv.write(piece);
      else if (piece instanceof Uint8Array) bytes.write(piece);
      else throw new ModelError(`A log must be text or a Uint8Array, or pieces of either, got ${show(piece)}.`);
    },
    end() {
      bytes.end();
      csv.end();
      const log = rows.finish();
      for (const [option, formats, reason] of USED_BY) {
        if (options[option] && !formats.includes(log.format))
          faults.note(`The option ${option} is ignored: ${reason}.`);
      }
      // Only the names of stations are shown, so the guess matters nowhere else.
      if (!("starts" in log) && !bytes.isUnicode()) {
        faults.note("The file is not in UTF-8, so it is read as Windows-1252. If names look wrong, save it as UTF-8.");
      }
      return { log, warnings: faults.warnings() };
    },
  };
}

function byteReader(onText: (text: string) => void) {
  const block = new Uint8Array(BLOCK);
  let filled = 0;
  let decoder: TextDecoder | undefined;
  let settled = false;
  function flush(): void {
    const bytes = block.subarray(0, filled);
    if (!settled) {
      // ASCII reads the same in UTF-8 and in a code page, so the choice waits for a byte that is not.
      settled = bytes.some((byte) => byte > 127 || byte === 0);
      decoder = new TextDecoder(sniffEncoding(bytes));
    }
    onText(decoder?.decode(bytes, { stream: true }) ?? "");
    filled = 0;
  }
  return {
    isUnicode: () => decoder?.encoding.startsWith("utf") ?? true,
    write(bytes: Uint8Array): void {
      for (let at = 0; at < bytes.length; ) {
        const part = bytes.subarray(at, at + BLOCK - filled);
        block.set(part, filled);
        at += part.length;
        filled += part.length;
        if (filled === BLOCK) flush();
      }
    },
    end: flush,
  };
}

function checkLogOptions({ unit, dates, stamp, exclude }: LogOptions): void {
  checkChoice(unit, ["ns", "us", "ms", "s", "min", "h", "d"], "The unit");
  checkChoice(dates, ["dmy", "mdy"], "The order of dates");
  checkChoice(stamp, ["start", "end"], "The stamp");
  if (exclude !== undefined && !(exclude instanceof RegExp)) {
    throw new ModelError(`The option exclude must be a regular expression, got ${show(exclude)}.`);
  }
}
