import type { Limits, Model } from "buzen";

/** All that the visitor has set, and all that a link holds. */
export interface Scenario {
  readonly model: Model;
  /** Whether the model's times are seconds. If not, they are in its author's own unit, and are shown bare. */
  readonly inSeconds: boolean;
  readonly limits: Limits;
  /** The class that grows while the others keep their load. Without it, all grow in their proportions. */
  readonly grow?: string;
}

/** Where a model came from. */
export interface Source {
  readonly title: string;
  /** Its place among the examples, until it is edited. */
  readonly example?: number;
  /** Whether it was an example. */
  readonly isEdited?: boolean;
  readonly note: string;
}

/** One step of the visitor's work, to which undo can return. */
export interface Draft {
  readonly scenario: Scenario;
  readonly source: Source;
  /** The model's YAML with its comments, until an edit in the form outdates it. */
  readonly text?: string;
  /** Whether the model came without limits, and gets its first ones when it is solved. */
  readonly needsLimits?: boolean;
}

/** The planner's `grow` option. A class that the model no longer has cannot grow. */
export function growingClasses({ model, grow }: Scenario): string[] | undefined {
  return grow !== undefined && model.classes?.some(({ name }) => name === grow) ? [grow] : undefined;
}
