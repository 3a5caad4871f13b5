// The choice between the methods.
import type { Kernels } from "../kernels/interface.js";
import { ModelError } from "../model/error.js";
import type { Network } from "../model/network.js";
import { checkOptions } from "../model/rules.js";
import { show, suggest } from "../model/wording.js";
import { solveOnLattice } from "./classes/solve-lattice.js";
import { solveClosed } from "./closed/solve-closed.js";
import { solveApproximately } from "./mean-value/linearizer.js";
import { solveByMva } from "./mean-value/mva.js";
import type { Means } from "./means.js";
import { solveMixed } from "./mixed/solve-mixed.js";
import { solveOpen } from "./open/solve-open.js";
import type { Method, SolveOptions } from "./solve-types.js";
import { solveByEnumeration } from "./states/enumeration.js";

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
export function findMeans(kernels: Kernels, network: Network, method: Method): Means {
  let open = 0;
  for (const jobs of network.classes) if (jobs.open) open++;
  if (open === network.classes.length) return solveOpen(network);
  if (open > 0) return solveMixed(network, (closed) => findMeans(kernels, closed, method));

  if (method === "mva") return solveByMva(kernels, network);
  if (method === "enumeration") return solveByEnumeration(network);
  if (method === "approximate") return solveApproximately(network);
  if (network.classes.length === 1) return solveClosed(kernels, network, method);
  if (method === "fft") throw new ModelError('The method "fft" takes one closed class. Use "auto" for several.');
  return solveOnLattice(kernels, network, method);
}
