import type { LimitCheck } from "./assessment-types.js";

/** The position of the limit on time that is nearest to breaking, or furthest past it; -1 where there is none. */
export function tightestTarget(checks: readonly LimitCheck[]): number {
  const shares = checks.map(({ limit, value, most, isUntested }) =>
    limit === "maxResponseTime" && most && !isUntested ? (value ?? 0) / most : -1,
  );
  const tightest = Math.max(...shares);
  return tightest < 0 ? -1 : shares.indexOf(tightest);
}
