// An axis from 0, with ticks at round values.
import { asGiven, formatNumber, formatTime } from "../format.js";

export interface Axis {
  /** The value at its far end. */
  most: number;
  /** Tick values, from 0, and their labels. */
  ticks: [value: number, label: string][];
}

/** How the values along an axis are written. Ticks are round in multiples of `unit`. */
export interface AxisUnit {
  unit: number;
  suffix: string;
}

export const PLAIN: AxisUnit = { unit: 1, suffix: "" };
export const PERCENT: AxisUnit = { unit: 0.01, suffix: "%" };

const MOST_STEPS = 5;

/** The unit in which `format` writes a typical value, as `ms` or `/min`. */
export function unitOf(typical: number, format: (value: number) => string): AxisUnit {
  const [, digits, suffix] = /^([\d,.e+-]*)(.*)$/.exec(format(typical)) as RegExpExecArray;
  const ratio = typical / Number(digits.replaceAll(",", ""));
  // The digits are rounded, and every unit is a power of ten of a second, a minute or an hour, or the inverse.
  const candidates = [1, 60, 3600, 1 / 60, 1 / 3600, 1e-3, 1e-6, 1e-9];
  return { unit: candidates.find((unit) => Math.abs(ratio / unit - 1) < 0.01) ?? 1, suffix };
}

export function timeUnitOf(typical: number, inSeconds: boolean): AxisUnit {
  return unitOf(typical, (time) => formatTime(time, inSeconds));
}

/** With `extend`, the axis goes on to the next tick. With `whole`, ticks are whole numbers. */
export function axisOf(largest: number, { unit, suffix }: AxisUnit, { extend = true, whole = false } = {}): Axis {
  const span = largest > 0 && largest < Infinity ? largest / unit : 1;
  const decade = 10 ** Math.floor(Math.log10(span / MOST_STEPS));
  const round = decade * ([1, 2, 5].find((multiple) => multiple * decade * MOST_STEPS >= span) ?? 10);
  const step = whole ? Math.max(1, round) : round;
  const count = extend ? Math.ceil(span / step - 1e-9) : Math.floor(span / step + 1e-9);
  const ticks = Array.from({ length: count + 1 }, (_, k): [number, string] => [
    k * step * unit,
    k ? asGiven(formatNumber(k * step)) + suffix : "0",
  ]);
  return { most: (extend ? count * step : span) * unit, ticks };
}

/** A value's place along an axis, for an attribute or a style. */
export function percentOf(value: number, { most }: Axis): string {
  return `${Number(((100 * value) / most).toFixed(2))}%`;
}
