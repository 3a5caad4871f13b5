// A model before and after `--set`.
import { formatTable } from "../../io/table.js";
import { capacityPhrase, formatChange, type Wording } from "./plan-wording.js";
import { loadOf, type Standing } from "./standing.js";

export interface Comparison {
  before: Standing;
  /** As the user typed them. */
  settings: readonly string[];
}

export function formatComparison({ before }: Comparison, after: Standing, wording: Wording): string {
  const both = (describe: (standing: Standing) => string): string[] => [describe(before), describe(after)];
  const figure = (field: "throughput" | "responseTime", format: (value: number) => string): string[] => [
    ...both(({ solution }) => (solution ? format(solution[field]) : "overloaded")),
    formatChange(before.solution?.[field], after.solution?.[field]),
  ];
  const rows = [
    ["Throughput", ...figure("throughput", wording.rate)],
    ["Response time", ...figure("responseTime", wording.time)],
    ["Bottleneck", ...both(({ solution, busiest }) => solution?.bottleneck ?? busiest?.station ?? "none")],
    ["Limits", ...both(({ withinLimits }) => (withinLimits ? "met" : "BROKEN"))],
  ];
  if (before.capacity && after.capacity) {
    const phrases = [before.capacity, after.capacity].map((found) => capacityPhrase(found, wording));
    rows.push(["Limits hold up to", ...phrases, formatChange(loadOf(before.capacity), loadOf(after.capacity))]);
  }
  return formatTable([{ title: "", align: "left" }, { title: "Before" }, { title: "After" }, { title: "" }], rows);
}
