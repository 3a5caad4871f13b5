// The choice between the methods.
import type { Kernels } from "../kernels/interface.js";
import { ModelError } from "../model/error.js";
import type { Network } from "../model/network.js";
import { checkOptions } from "../model/rules.js";
import { show, suggest } from "../model/wording.js";
import { measureClasses } from "./classes/lattice.js";
import { measureMixed } from "./classes/mixed.js";
import { measureClosed } from "./closed/measure.js";
import { measureByEnumeration } from "./enumeration.js";
import { measureApproximately } from "./linearizer.js";
import type { Measures } from "./measures.js";
import { measureByMva } from "./mva.js";
import { measureOpen } from "./open/measure.js";
import type { Method, SolveOptions } from "./types.js";

export const METHODS: readonly Method[] = ["auto", "convolution", "log", "mva", "fft", "enumeration", "approximate"];

export function methodOf(options: SolveOptions | undefined): Method {
  if (options === undefined) return "auto";
  checkOptions(options, ["method"], "solve");
  const { method = "auto" } = options;
  if (!METHODS.includes(method))
    throw new ModelError(`There is no method ${show(method)}. ${suggest(method, METHODS)}`);
  return method;
}

/** Solves any checked network. An overloaded open station is no error here: its queue is Infinity. */
export function measure(kernels: Kernels, network: Network, method: Method): Measures {
  let open = 0;
  for (const jobs of network.classes) if (jobs.open) open++;
  if (open === network.classes.length) return measureOpen(network);
  if (open > 0) return measureMixed(network, (closed) => measure(kernels, closed, method));

  if (method === "mva") return measureByMva(kernels, network);
  if (method === "enumeration") return measureByEnumeration(network);
  if (method === "approximate") return measureApproximately(network);
  if (network.classes.length === 1) return measureClosed(kernels, network, method);
  if (method === "fft") throw new ModelError('The method "fft" takes one closed class. Use "auto" for several.');
  return measureClasses(kernels, network, method);
}
