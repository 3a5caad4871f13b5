// A table is a head, blocks of rows and a tail. Blocks are encoded apart from each other, so any thread can do it.

export type TableFormat = "csv" | "ndjson" | "parquet";

export interface TableColumns {
  parameters: readonly string[];
  outputs: readonly string[];
}

export interface Block {
  bytes: Uint8Array<ArrayBuffer>;
  /** What the tail must know of this block, as JSON data. */
  summary?: unknown;
}

export interface TableWriter {
  head(): Uint8Array;
  /** Takes the parameters' columns, then the outputs'. */
  block(columns: readonly Float64Array[]): Block;
  /** Takes the blocks' summaries, in order. */
  tail(summaries: readonly unknown[]): Uint8Array;
}
