// Which networks each planning call can answer exactly. The rest are refused by name.
import { ModelError } from "../model/error.js";
import type { Network } from "../model/network.js";
import { show } from "../model/wording.js";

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
