import { stat } from "node:fs/promises";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { CommandError } from "../errors.js";
import { nameOfInput, streamInput } from "../input.js";
import { startProgress } from "../progress.js";

/** A log's bytes, unpacked if they are gzipped, with a progress bar while they last. */
export async function* streamLog(path: string): AsyncGenerator<Uint8Array> {
  const size = path === "-" ? undefined : (await stat(path).catch(() => undefined))?.size;
  const progress = startProgress(size || undefined, "bytes");
  const chunks = streamInput(path);
  try {
    const first: Uint8Array = (await chunks.next()).value ?? new Uint8Array();
    const all = (async function* () {
      let done = first.length;
      yield first;
      for await (const chunk of chunks) {
        done += chunk.length;
        progress.update(done);
        yield chunk;
      }
    })();
    // An error in the pipeline also ends the stream that it returns.
    yield* first[0] === 0x1f && first[1] === 0x8b ? pipeline(Readable.from(all), createGunzip(), () => {}) : all;
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith("Z_")) throw error;
    throw new CommandError(`Cannot unpack ${nameOfInput(path)}: the gzip data is cut off or damaged.`);
  } finally {
    progress.stop();
    await chunks.return(undefined);
  }
}
