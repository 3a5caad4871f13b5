import type { Kernels } from "../../kernels/interface.js";
import { checkModel } from "../../model/check.js";
import { ModelError } from "../../model/error.js";
import type { Model } from "../../model/model.js";
import { closedDistribution } from "../closed/closed-distribution.js";
import { openDistribution } from "../open/open-distribution.js";
import type { Distribution } from "../solve-types.js";

export function distribution(kernels: Kernels, model: Model): Distribution {
  const network = checkModel(model);
  if (network.classes.every(({ open }) => open)) return openDistribution(network);
  if (network.classes.length === 1) return closedDistribution(kernels, network);
  throw new ModelError(
    "A distribution needs one closed class, or only open ones; this model has several classes. Use solve for its means.",
    ["classes"],
  );
}
