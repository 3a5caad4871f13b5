import type { Network } from "../model/network.js";

export function isOpen({ classes }: Network): boolean {
  return classes.every((jobs) => jobs.open);
}
