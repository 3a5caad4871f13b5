import type { Keys } from "../parameters.js";

/** An error as plain data, since its class and its place would not survive the way from a worker. */
export interface Fault {
  message: string;
  /** The place in the model; empty where it has none. */
  path: Keys;
  /** The place in the model's text, from 1. */
  line?: number;
}

export function faultOf(error: unknown): Fault {
  const { message = String(error), path = [], line } = error as Partial<Fault>;
  return { message, path, line };
}
