import type { Limits, Model } from "buzen";

/** All that the visitor has set, and all that a link holds. */
export interface Scenario {
  readonly model: Model;
  /** Whether the model's times are seconds. If not, they are in its author's own unit, and are shown bare. */
  readonly inSeconds: boolean;
  readonly limits: Limits;
}
