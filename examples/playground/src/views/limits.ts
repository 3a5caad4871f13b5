// The two limits that the planner keeps to. An empty box is no limit.
import type { Limits } from "buzen";
import { byId } from "../dom.js";
import { createField } from "../editor/field.js";
import type { Scenario } from "../scenario.js";

const LIMITS = [
  { name: "maxResponseTime", title: "Response time limit", kind: "time", most: Infinity, wants: "above 0" },
  { name: "maxUtilization", title: "Utilization limit", kind: "share", most: 1, wants: "above 0% and at most 100%" },
] as const;

export function showLimits({ limits, inSeconds }: Scenario, onChange: (change: Limits) => void): void {
  const fields = LIMITS.map(({ name, title, kind, most, wants }) =>
    createField({
      label: title,
      title,
      kind,
      value: limits[name],
      inSeconds,
      onClear: () => onChange({ [name]: undefined }),
      onChange(value) {
        if (!(value > 0 && value <= most)) throw new RangeError(`${title} must be ${wants}.`);
        onChange({ [name]: value });
      },
    }),
  );
  byId("limits", "div").replaceChildren(...fields.map(({ node }) => node));
}
