import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/** The reason of an abort by Ctrl-C or `kill`. */
export class Interruption extends Error {
  /** What a shell reports for a command that this signal ended. */
  readonly exitCode: number;

  constructor(signal: (typeof SIGNALS)[number]) {
    super("Stopped.");
    this.exitCode = 128 + constants.signals[signal];
  }
}

/** Aborts on the first Ctrl-C or `kill`. A second one ends the process in the usual way. */
export function watchInterrupts(): AbortSignal {
  const controller = new AbortController();
  function interrupt(signal: (typeof SIGNALS)[number]): void {
    for (const name of SIGNALS) process.off(name, interrupt);
    controller.abort(new Interruption(signal));
  }
  for (const name of SIGNALS) process.on(name, interrupt);
  return controller.signal;
}
