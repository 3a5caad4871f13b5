// Files that a command reads. The name `-` is stdin.
import { createReadStream } from "node:fs";
import { systemFailure } from "./errors.js";

/** What messages call the file. */
export function nameOfInput(path: string): string {
  return path === "-" ? "stdin" : path;
}

/** The file's bytes, chunk by chunk. */
export async function* streamInput(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* path === "-" ? process.stdin : createReadStream(path);
  } catch (error) {
    throw systemFailure(`read ${nameOfInput(path)}`, error);
  }
}

/** The whole file. Reading stops once it is past `limit` bytes, for the caller to refuse. */
export async function readInput(path: string, limit: number): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of streamInput(path)) {
    chunks.push(chunk);
    size += chunk.length;
    if (size > limit) break;
  }
  return Buffer.concat(chunks);
}
