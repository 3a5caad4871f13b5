// Keeps two runs off one file. Node has no file locks, so the owner of a lock file keeps touching it.
import { statSync } from "node:fs";
import { type FileHandle, open, rm } from "node:fs/promises";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { CommandError } from "../errors.js";

const HEARTBEAT_MS = 500;
/** A lock that nobody touches for this long is abandoned. Watching it needs no agreement between machines' clocks. */
const ABANDONED_MS = 10_000;

export interface Lock {
  /** Throws if another run has taken over, as it may while this one is suspended. */
  confirm(): void;
  isHeld(): boolean;
  release(): Promise<void>;
}

/** `name` is what messages call the file that the lock guards. */
export async function takeLock(path: string, name: string): Promise<Lock> {
  const file = await createLock(path, name);
  const { ino } = await file.stat({ bigint: true });
  const heartbeat = setInterval(() => file.utimes(new Date(), new Date()).catch(() => {}), HEARTBEAT_MS).unref();
  const isHeld = (): boolean => statSync(path, { bigint: true, throwIfNoEntry: false })?.ino === ino;
  const lock: Lock = {
    isHeld,
    confirm() {
      if (!isHeld()) throw new CommandError(`Another run has taken over ${name}, so this one stops.`);
    },
    async release() {
      clearInterval(heartbeat);
      if (isHeld()) await rm(path);
      await file.close();
    },
  };
  try {
    await file.writeFile(`${process.pid} ${hostname()}`);
  } catch (error) {
    await lock.release();
    throw error;
  }
  return lock;
}

async function createLock(path: string, name: string): Promise<FileHandle> {
  for (;;) {
    try {
      return await open(path, "wx");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
    const owner = await liveOwner(path);
    if (owner) {
      throw new CommandError(
        `Another run (process ${owner.pid} on ${owner.host}) is writing ${name}. Wait for it, or choose another file.`,
      );
    }
    await rm(path, { force: true });
  }
}

interface Sighting {
  pid: number;
  host: string;
  touchedAt: number;
}

async function liveOwner(path: string): Promise<Sighting | undefined> {
  const first = await lookAt(path);
  if (!first || (first.host === hostname() && !isRunning(first.pid))) return undefined;
  for (let waited = 0; waited < ABANDONED_MS; waited += HEARTBEAT_MS) {
    await sleep(HEARTBEAT_MS);
    const now = await lookAt(path);
    if (now?.touchedAt !== first.touchedAt) return now;
  }
  return undefined;
}

/** Opens the file each time, since a network file system answers a bare `stat` from its cache. */
async function lookAt(path: string): Promise<Sighting | undefined> {
  const file = await open(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "ENOENT") throw error;
  });
  if (!file) return undefined;
  try {
    const [pid, host] = (await file.readFile("utf8")).split(" ");
    return { pid: Number(pid), host, touchedAt: (await file.stat()).mtimeMs };
  } finally {
    await file.close();
  }
}

function isRunning(pid: number): boolean {
  try {
    // Signal 0 only asks whether the process exists.
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}
