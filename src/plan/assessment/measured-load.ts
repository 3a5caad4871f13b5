import type { Capacity } from "../plan-types.js";
import type { AssessedLoad } from "./assessment-types.js";

/** A capacity in the measure of the assessed load. Null where there is no capacity to tell, or no end to it. */
export function measuredLoad({ measure, grow }: AssessedLoad, capacity: Capacity | null | undefined): number | null {
  if (!capacity || capacity.outcome === "unlimited") return null;
  if (!grow) return capacity[measure] ?? 0;
  return (capacity.classes ?? []).reduce((sum, jobs) => sum + (grow.includes(jobs.name) ? (jobs[measure] ?? 0) : 0), 0);
}
