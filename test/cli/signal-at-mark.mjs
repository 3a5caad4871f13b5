// Loaded before the command: it signals itself once its first mark is on disk, however fast or slow the machine is.
import { open } from "node:fs/promises";

const file = await open(new URL(import.meta.url));
const handles = Object.getPrototypeOf(file);
await file.close();

const { datasync } = handles;
let flushes = 0;
handles.datasync = async function () {
  await datasync.call(this);
  // The rows are flushed first, and then their mark.
  if (++flushes === 2) process.kill(process.pid, process.env.SIGNAL_AT_MARK);
};
