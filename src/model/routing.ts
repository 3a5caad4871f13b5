import { ModelError, type ModelPath } from "./error.js";
import type { Network, NetworkClass } from "./network.js";
import type { Model, Workload } from "./types.js";

/**
 * The visits that a workload's routing gives, by station, or undefined where it has none.
 * `workload` is the model itself, or the class at `path`, which inherits the model's routing fields.
 */
export function routedVisits(
  model: Model,
  workload: Workload,
  _jobs: NetworkClass,
  path: ModelPath,
  _network: Network,
): number[] | undefined {
  if (workload.routing === undefined && model.routing === undefined) return undefined;
  throw new ModelError("Routing is not supported yet. Give each station its visits.", [...path, "routing"]);
}
