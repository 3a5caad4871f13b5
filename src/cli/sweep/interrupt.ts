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

/** `signal` aborts on the first Ctrl-C or `kill`. A second one, or one after `unwatch`, ends the process as usual. */
export function watchInterrupts(): { signal: AbortSignal; unwatch(): void } {
  const controller = new AbortController();
  function unwatch(): void {
    for (const name of SIGNALS) process.off(name, interrupt);
  }
  function interrupt(signal: (typeof SIGNALS)[number]): void {
    unwatch();
    controller.abort(new Interruption(signal));
  }
  for (const name of SIGNALS) process.on(name, interrupt);
  return { signal: controller.signal, unwatch };
}
