import { stat } from "node:fs/promises";
import { CommandError } from "./errors.js";

/** Refuses to write over the file being read: a log cannot be made again from its model. */
export async function checkNotInput(output: string | undefined, input: string): Promise<void> {
  if (output === undefined || output === "-" || input === "-") return;
  const [written, read] = await Promise.all(
    [output, input].map((path) => stat(path, { bigint: true }).catch(() => undefined)),
  );
  if (written?.isFile() && written.dev === read?.dev && written.ino === read.ino) {
    throw new CommandError(`Writing ${output} would replace the file that is being read. Choose another name.`);
  }
}
