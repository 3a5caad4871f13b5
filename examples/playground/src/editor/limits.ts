// The limits that the planner keeps to. An empty box is no limit.
import type { Limits, Target } from "buzen";
import { percentileName } from "../../../../src/plan/check-limits.js";
import type { Overview } from "../analysis/solution.js";
import { button, byId, element, keepingFocus, menuOf, removeButton } from "../dom.js";
import { roundFigure } from "../quantity.js";
import type { Scenario } from "../scenario.js";
import { createField } from "./field.js";

export interface LimitsForm {
  /** Builds the fields anew. Edits in them need no such call. */
  rebuild(): void;
  /** Offers the limits and the names that a solved model has. */
  show(overview: Overview): void;
}

const LIMITS = [
  { name: "maxResponseTime", label: "Mean response time", title: "Response time limit", kind: "time" },
  { name: "maxUtilization", label: "Utilization", title: "Utilization limit", kind: "share" },
  { name: "maxRejectedShare", label: "Turned away", title: "Limit on requests turned away", kind: "share" },
] as const;
const QUANTILES = [0.5, 0.9, 0.95, 0.99, 0.999];
/** A new target is about this percentile, at this many times today's mean. */
const NEW_TARGET = { quantile: 0.95, timesMean: 4 };

export function createLimitsForm(current: () => Scenario, onEdit: (change: Partial<Scenario>) => void): LimitsForm {
  const host = byId("limits", "div");
  let solved: Overview | undefined;
  /** What the fields were built for. */
  let builtFor = "";
  const set = (change: Limits): void => onEdit({ limits: { ...current().limits, ...change } });
  const targets = (): readonly Target[] => current().limits.targets ?? [];
  const names = (): string[] => solved?.workloads.map(({ name }) => name) ?? [];
  const rejects = (): boolean => solved?.rejectedShare !== undefined;

  function limitField({ name, label, title, kind }: (typeof LIMITS)[number]): HTMLElement {
    const { limits, inSeconds } = current();
    const { node } = createField({
      label,
      title,
      kind,
      value: limits[name],
      typical: solved?.responseTime,
      inSeconds,
      onClear: () => set({ [name]: undefined }),
      onChange: (value) => set({ [name]: checked(value, kind, title) }),
    });
    node.hidden = name === "maxRejectedShare" && limits[name] === undefined && !rejects();
    return node;
  }

  function targetRow({ of, quantile, maxResponseTime }: Target, index: number): HTMLElement {
    const title = `Target ${index + 1}`;
    const change = (part: Partial<Target>): void =>
      set({ targets: targets().with(index, { ...targets()[index], ...part }) });
    const subjects = [...new Set([...names(), ...(of === undefined ? [] : [of])])].map((name) => [name, name] as const);
    const quantiles = [...new Set([...QUANTILES, quantile ?? QUANTILES[0]])].map(
      (share) => [String(share), percentileName(share)] as const,
    );
    const time = createField({
      label: "within",
      title: `${title}: time`,
      kind: "time",
      value: maxResponseTime,
      inSeconds: current().inSeconds,
      onChange: (value) => change({ maxResponseTime: checked(value, "time", title) }),
    });
    return element(
      "div",
      { className: "target" },
      menuOf(`${title}: requests`, [["", "all requests"], ...subjects], of ?? "", (name) =>
        change({ of: name || undefined }),
      ),
      menuOf(`${title}: figure`, [["", "mean"], ...quantiles], String(quantile ?? ""), (share) =>
        change({ quantile: Number(share) || undefined }),
      ),
      time.node,
      removeButton(`Remove target ${index + 1}`, () => setTargets(targets().toSpliced(index, 1))),
    );
  }

  const add = button("Add a target", () => {
    const maxResponseTime = roundFigure(
      "time",
      NEW_TARGET.timesMean * (solved?.responseTime ?? 0),
      current().inSeconds,
    );
    // A model with a region or a finite queue has no percentiles.
    setTargets([...targets(), { ...(!rejects() && { quantile: NEW_TARGET.quantile }), maxResponseTime }]);
  });

  function setTargets(list: Target[]): void {
    set({ targets: list.length ? list : undefined });
    rebuild();
    add.focus({ preventScroll: true });
  }

  function rebuild(): void {
    host.replaceChildren(...LIMITS.map(limitField), ...targets().map(targetRow), add);
  }

  return {
    rebuild,
    show(overview) {
      solved = overview;
      const needs = JSON.stringify([names(), rejects(), current().inSeconds]);
      if (needs !== builtFor) keepingFocus(rebuild);
      builtFor = needs;
    },
  };
}

function checked(value: number, kind: "time" | "share", title: string): number {
  if (value > 0 && (kind === "time" || value <= 1)) return value;
  throw new RangeError(`${title} must be ${kind === "time" ? "above 0" : "above 0% and at most 100%"}.`);
}
