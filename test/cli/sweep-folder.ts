// Runs the built command in a scratch folder that holds the model as site.json.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished, vi } from "vitest";
import { site } from "../parallel/sweeps.js";
import { buzen } from "./command.js";

export const MAIN = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));

const SIGNAL_AT_MARK = new URL("signal-at-mark.mjs", import.meta.url).href;

/** 200,099 rows: several chunks, and work for several threads. */
export const LONG_SWEEP = "sweep site.json --vary db.demand=0.001..0.02:401 --vary population=1..499";

export const until = (condition) => vi.waitUntil(condition, { timeout: 100_000, interval: 5 });

export function scratchFolder(model: object = site) {
  const folder = mkdtempSync(join(tmpdir(), "buzen-sweep-"));
  const children = [];
  onTestFinished(async () => {
    for (const { child } of children) child.kill("SIGKILL");
    await Promise.all(children.map(({ ended }) => ended));
    rmSync(folder, { recursive: true });
  });
  const path = (name) => join(folder, name);
  const write = (name, content) => writeFileSync(path(name), content);
  write("site.json", JSON.stringify(model));

  function launch(program, flags, env = {}) {
    const child = spawn(program, flags, { cwd: folder, env: { ...process.env, ...env } });
    const out = [];
    const errors = [];
    child.stdout.on("data", (piece) => out.push(piece));
    child.stderr.on("data", (piece) => errors.push(piece));
    const stderr = () => Buffer.concat(errors).toString();
    const ended = once(child, "close").then(([code]) => {
      const bytes = Buffer.concat(out);
      return { code, bytes, stdout: bytes.toString(), stderr: stderr() };
    });
    children.push({ child, ended });
    return { child, ended, stderr };
  }
  /** `line` is split at blanks, unless it is a list already. */
  const start = (line, env?) => launch(process.execPath, [MAIN, ...(line.split?.(" ") ?? line)], env);

  return {
    path,
    write,
    start,
    launch,
    /** Starts a sweep that gets this signal as soon as it has saved some rows. */
    startUntilSaved: (line, signal, env?) =>
      start(line, { ...env, NODE_OPTIONS: `--import=${SIGNAL_AT_MARK}`, SIGNAL_AT_MARK: signal }),
    /** In the test's own process. The others start a real one. */
    run: (line) => buzen(line, "", folder).then(({ status, ...printed }) => ({ code: status, ...printed })),
    shell: (script) =>
      launch("sh", ["-c", `buzen() { "$0" "$MAIN" "$@"; }; ${script}`, process.execPath], { MAIN }).ended,
    read: (name) => readFileSync(path(name)),
    names: () => readdirSync(folder).sort(),
    /** Resolves once a run has saved some rows of a file. */
    saved: (name) =>
      until(
        () =>
          existsSync(path(`${name}.checkpoint`)) &&
          /"rows":.*\n/.test(readFileSync(path(`${name}.checkpoint`), "utf8")),
      ),
  };
}
