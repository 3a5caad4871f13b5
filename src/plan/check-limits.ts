// The limits that `capacity`, `provision` and the command hold a system to.
import { ModelError } from "../model/error.js";
import { checkFields, checkNumber, isRecord, obeys, POSITIVE } from "../model/rules.js";
import type { NetworkStation } from "../model/station.js";
import { show } from "../model/wording.js";
import type { Limits } from "./plan-types.js";
import { fullest } from "./rates.js";
import { indexOfLargest, type Totals } from "./totals.js";

/** A figure that equals its limit is within it, even where rounding has left it this much above. */
export const ROUNDING_AT_LIMIT = 1e-12;

const FIELDS = ["maxResponseTime", "maxUtilization"] as const;

/** A limit that was not given, or that cannot be broken, is Infinity. */
export type CheckedLimits = Required<Limits>;

export interface Breach {
  limit: keyof Limits;
  /** The station that is too busy, or the one where jobs spend longest. */
  station: number;
}

export function checkLimits(limits: unknown, call: string): CheckedLimits {
  const wants = `The limits of ${call} must be an object with maxResponseTime, maxUtilization or both`;
  if (!isRecord(limits)) throw new ModelError(`${wants}, got ${show(limits)}.`);
  checkFields(limits, FIELDS, `The limits object of ${call}`);
  const { maxResponseTime, maxUtilization } = limits;
  if (maxResponseTime === undefined && maxUtilization === undefined) throw new ModelError(`${wants}, got neither.`);
  return {
    maxResponseTime:
      maxResponseTime === undefined || maxResponseTime === Infinity
        ? Infinity
        : checkNumber(POSITIVE, maxResponseTime, "maxResponseTime"),
    maxUtilization: maxUtilization === undefined ? Infinity : checkShare(maxUtilization),
  };
}

function checkShare(value: unknown): number {
  // No station is more than fully busy, though rounding may say so.
  if (value === 1) return Infinity;
  if (obeys(POSITIVE, value) && value < 1) return value;
  throw new ModelError(`maxUtilization must be above 0 and at most 1 (0.9 for 90%), got ${show(value)}.`);
}

export function exceeds(figure: number, limit: number): boolean {
  return figure > limit * (1 + ROUNDING_AT_LIMIT);
}

/** The limit that these figures break, response time first. */
export function breachOf(
  stations: readonly NetworkStation[],
  totals: Totals,
  limits: CheckedLimits,
): Breach | undefined {
  if (totals.responseTime === Infinity || exceeds(totals.responseTime, limits.maxResponseTime)) {
    return { limit: "maxResponseTime", station: indexOfLargest(totals.queueLengths) };
  }
  const { index, share } = fullest(stations, totals.loads);
  return exceeds(share, limits.maxUtilization) ? { limit: "maxUtilization", station: index } : undefined;
}
