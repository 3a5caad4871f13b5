import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { buzen } from "./command.js";
import { MAIN, scratchFolder } from "./sweep-folder.js";

/** Sets the window's title, clears the screen in two ways, and reverses the line. */
const NAME = "db\u001b]0;title\u0007\u001b[2J\u009b2J\u202e";
const MODEL = { population: 3, thinkTime: 1, stations: [{ name: NAME, demand: 0.1 }] };
const OBEYED = /(?![\r\n])[\p{Cc}\u202e]/u;

const hasScript = spawnSync("script", ["--version"]).status === 0;
if (!hasScript) process.stderr.write("SKIPPED: the tests on a terminal need util-linux's `script` on the PATH.\n");

describe.skipIf(!hasScript)("on a terminal, a name's escape codes are shown and not obeyed", () => {
  test.each([
    "simulate site.json --completions 200 --log -",
    "simulate site.json --completions 200 --log /dev/tty",
    "analyze log.csv --users 3 -o -",
    "sweep site.json --vary population=1..2 --output $NAME.utilization",
    "sweep site.json --vary population=1..2 --output $NAME.utilization -o /dev/tty",
    "solve site.json --$NAME",
  ])("%s", async (line) => {
    const folder = scratchFolder(MODEL);
    folder.write("log.csv", (await buzen("simulate - --completions 200 --log -", JSON.stringify(MODEL))).bytes);
    const command = `"${process.execPath}" "${MAIN}" ${line.replace("$NAME", '"$NAME"')}`;
    // A dumb terminal gets no progress bar, whose own escape codes are meant.
    const { stdout } = await folder.launch("script", ["-qc", command, "/dev/null"], { NAME, TERM: "dumb" }).ended;
    expect(stdout).toContain("]0;title");
    expect(stdout).not.toMatch(OBEYED);
  });
});

test("a pipe gets a log's names as they are, and a report's made safe", async () => {
  expect((await buzen("simulate - --completions 200 --log -", JSON.stringify(MODEL))).stdout).toContain(NAME);
  expect((await buzen("solve -", JSON.stringify(MODEL))).stdout).not.toMatch(OBEYED);
});

test("nothing writes to stdout or stderr past the guard", () => {
  const writers = readdirSync("src", { recursive: true })
    .filter((file) => /(?<!generated)\.ts$/.test(file))
    .filter((file) => /\bstd(out|err)\.write\b|\bconsole\.\w+\(/.test(readFileSync(`src/${file}`, "utf8")));
  expect(writers.sort()).toEqual(["cli/print.ts", "cli/progress.ts"]);
});
