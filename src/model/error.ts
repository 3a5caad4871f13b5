/** The keys that lead from a model to one of its values, such as `["stations", 1, "demand"]`. */
export type ModelPath = readonly (string | number)[];

/** Bad input, or a model out of reach. The message names the place, the cause and the cure. */
export class ModelError extends Error {
  override readonly name = "ModelError";
  /** Where in the model the fault lies; empty when it has no one place. */
  readonly path: ModelPath;

  constructor(message: string, path: ModelPath = []) {
    super(message);
    this.path = path;
  }
}

/** Arrivals come faster than they can be served, so the model has no long-run figures by any method. */
export class OverloadError extends ModelError {}
