import { markdownTable, nameMachine, writeTable } from "../tables.js";

export const PERFORMANCE_PAGE = "docs/performance.md";

export interface Table {
  header: readonly string[];
  rows: readonly (readonly string[])[];
  /** The programs that were measured, besides Node. */
  tools?: readonly string[];
}

/** Writes a table whose figures depend on the machine. */
export function publish(page: string, name: string, { header, rows, tools = [] }: Table): void {
  const versions = tools.length > 0 ? `\n\nWith ${tools.join(", ")}.` : "";
  writeTable(page, name, markdownTable(header, rows) + versions);
  nameMachine(page);
}

export function skip(name: string, reason: string): void {
  console.warn(`\nSkipping the table "${name}", which stays as it is: ${reason}.`);
}

export function showCount(count: number | bigint): string {
  return count.toLocaleString("en-US");
}

export function showRounded(value: number, digits = 2): string {
  return value.toLocaleString("en-US", { maximumSignificantDigits: digits });
}

export function showRatio(ratio: number): string {
  return `${showRounded(ratio)}×`;
}

export function showTime(milliseconds: number): string {
  if (milliseconds < 1e-3) return `${showRounded(milliseconds * 1e6, 3)} ns`;
  if (milliseconds < 1) return `${showRounded(milliseconds * 1e3, 3)} µs`;
  return milliseconds < 1e3 ? `${showRounded(milliseconds, 3)} ms` : `${showRounded(milliseconds / 1e3, 3)} s`;
}
