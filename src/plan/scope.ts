// Which networks each planning call can answer exactly. The rest are refused by name.
import { ModelError } from "../model/error.js";
import type { Network } from "../model/network.js";
import { show, showNames } from "../model/wording.js";

export function isOpen({ classes }: Network): boolean {
  return classes.every((jobs) => jobs.open);
}

export function refuseMixed({ classes }: Network, call: string): void {
  const open = classes.find((jobs) => jobs.open);
  const closed = classes.find((jobs) => !jobs.open);
  if (!open || !closed) return;
  throw new ModelError(
    `${call} does not take open and closed classes together, and ${show(open.name)} is open while ` +
      `${show(closed.name)} is closed. Compare cases with solve or sweep.`,
    ["classes"],
  );
}

/** Lets through one closed class, or any number of open ones. */
export function refuseClosedClasses(network: Network, call: string): void {
  refuseMixed(network, call);
  if (isOpen(network) || network.classes.length === 1) return;
  const names = showNames(network.classes.map(({ name }) => name));
  throw new ModelError(
    `${call} takes one closed class or any number of open ones, and the model has the closed classes ${names}. ` +
      "Merge them into one, or compare cases with solve or sweep.",
    ["classes"],
  );
}
