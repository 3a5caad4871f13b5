import type { Kernels } from "../kernels/interface.js";
import { checkModel } from "../model/check.js";
import type { Model } from "../model/model.js";
import { closedCapacity } from "./capacity-closed.js";
import { openCapacity } from "./capacity-open.js";
import { checkLimits } from "./check-limits.js";
import type { Capacity, Limits } from "./plan-types.js";
import { isOpen, refuseClosedClasses } from "./scope.js";

/** The largest load up to which the limits hold. The model's own load plays no part, beyond its mix of classes. */
export function capacity(kernels: Kernels, model: Model, limits: Limits): Capacity {
  const network = checkModel(model);
  const checked = checkLimits(limits, "capacity");
  refuseClosedClasses(network, "capacity");
  return isOpen(network) ? openCapacity(kernels, network, checked) : closedCapacity(kernels, network, checked);
}
