// Figures as people read and type them.
import { parseRate, parseTime } from "buzen/io";
import { roundUp, tidy } from "./scale.js";

export type Kind = "time" | "rate" | "share" | "count" | "number";

export interface Unit {
  /** One of this unit, in the model's own terms. */
  size: number;
  suffix: string;
}

const BARE: Unit = { size: 1, suffix: "" };
const PERCENT: Unit = { size: 0.01, suffix: "%" };
/** The first unit whose `from` a figure reaches is used. */
const UNITS = {
  time: [
    { from: 7200, size: 3600, suffix: " h" },
    { from: 120, size: 60, suffix: " min" },
    { from: 1, size: 1, suffix: " s" },
    { from: 1e-4, size: 1e-3, suffix: " ms" },
    { from: 0, size: 1e-6, suffix: " µs" },
  ],
  rate: [
    { from: 0.1, size: 1, suffix: "/s" },
    { from: 1 / 60, size: 1 / 60, suffix: "/min" },
    { from: 0, size: 1 / 3600, suffix: "/h" },
  ],
};
/** Outside this range a figure is shorter in exponent form. */
const PLAIN = { least: 1e-4, most: 1e10 };
/** A demand is rarely measured better than this. */
const DIGITS = 3;
/** More digits than these came from a division, not from a person. */
const TYPED_DIGITS = 8;

/** The unit that suits a figure. */
export function unitFor(kind: Kind, typical: number, inSeconds: boolean): Unit {
  if (kind === "share") return PERCENT;
  if (!inSeconds || (kind !== "time" && kind !== "rate")) return BARE;
  return UNITS[kind].find(({ from }) => Math.abs(typical || 1) >= from) ?? BARE;
}

/** At most so many significant digits, but never fewer than the whole part has. */
export function formatNumber(value: number, digits = DIGITS): string {
  const size = Math.abs(value);
  if (size === Infinity) return "∞";
  if (size && (size < PLAIN.least || size >= PLAIN.most)) return tidy(value, digits).toExponential();
  const rounded = size >= 10 ** digits ? Math.round(value) : tidy(value, digits);
  return size < 1000 ? String(rounded) : rounded.toLocaleString("en");
}

export function format(kind: Kind, value: number, inSeconds = false): string {
  const { size, suffix } = unitFor(kind, value, inSeconds);
  return formatNumber(value / size) + suffix;
}

/** A value as a field shows it: with all its digits, and as `parse` reads it. */
export function toText(kind: Kind, value: number, inSeconds: boolean): string {
  const textIn = ({ size, suffix }: Unit): string => tidy(value / size) + suffix;
  const usual = unitFor(kind, value, inSeconds);
  // 725 s is no tidy number of minutes.
  const isTidy = tidy(value / usual.size) === tidy(value / usual.size, TYPED_DIGITS);
  return textIn(isTidy || usual.size < 1 ? usual : unitFor(kind, 1, inSeconds));
}

/** The first figure at or above a value that is round in the unit that shows it. */
export function roundFigure(kind: Kind, value: number, inSeconds: boolean): number {
  const { size } = unitFor(kind, value, inSeconds);
  return roundUp(value / size) * size;
}

/** Whether typed text names a unit of time, which makes the model's times seconds. */
export function hasTimeUnit(kind: Kind, text: string): boolean {
  return (kind === "time" || kind === "rate") && Number.isNaN(Number(text));
}

/** Reads typed text, or throws an error whose message starts with `subject`. The solver checks the range. */
export function parse(kind: Kind, text: string, subject: string): number {
  if (kind === "time") return parseTime(text, subject);
  if (kind === "rate") return parseRate(text, subject);
  const digits = kind === "share" ? text.replace(/%\s*$/, "") : text;
  const value = digits.trim() ? Number(digits) : Number.NaN;
  if (Number.isFinite(value)) return kind === "share" ? tidy(value * PERCENT.size) : value;
  throw new Error(`${subject} must be a number such as ${kind === "share" ? "80%" : "4"}, got "${text}".`);
}
