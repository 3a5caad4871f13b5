import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, expect, test } from "vitest";
import { readModel } from "../../src/io/index.js";
import { analyzeTrace, fitModel } from "../../src/measure/index.js";

const EVENTS = "examples/traces/events.csv";
const folder = mkdtempSync(join(tmpdir(), "buzen-analyze-"));
afterAll(() => rmSync(folder, { recursive: true }));

function analyze(args, input = "") {
  return spawnSync(process.execPath, ["dist/cli/main.js", "analyze", ...args], { input, encoding: "utf8" });
}

test("--json prints the library's analysis, and -o writes its fitted model", () => {
  const path = join(folder, "fitted.yaml");
  const { stdout } = analyze([
    EVENTS,
    "--servers",
    "web=2,db=1",
    "--from",
    "500ms",
    "--users",
    "12",
    "-o",
    path,
    "--json",
  ]);
  const analysis = analyzeTrace(readFileSync(EVENTS), { servers: { web: 2, db: 1 }, from: 0.5, users: 12 });
  const fit = fitModel(analysis);
  expect(JSON.parse(stdout)).toEqual({ ...analysis, fit });
  expect(readModel(readFileSync(path))).toEqual(fit.model);
});

test("reads gzipped input on stdin, and warns on stderr", () => {
  const { stdout, stderr } = analyze(["-"], gzipSync(readFileSync("examples/traces/k6.csv")));
  expect(stdout).toMatch(/Completions +50 \(1 failed\)/);
  expect(stderr).toContain("warning: 1 of 50 requests failed");
});

test("-o - prints only the model of a table", () => {
  const { stdout } = analyze(["-", "--throughput", "600/min", "-o", "-"], "station,utilization\ndb,40%\n");
  expect(readModel(stdout)).toMatchObject({ arrivalRate: 10, stations: [{ name: "db", demand: 0.04 }] });
});

test("a station's name cannot drive the terminal", () => {
  const { stdout, stderr } = analyze(
    ["-", "--fit"],
    "0,\u001b[2J,arrival\n1,\u001b[2J,departure\n3,b,arrival\n4,b,departure",
  );
  expect(stdout).toContain("\\u001b[2J");
  expect(stdout + stderr).not.toContain("\u001b");
});

test("a bad log gets one message with its file and line, and leaves the output as it was", () => {
  const [log, model] = [join(folder, "bad.csv"), join(folder, "kept.yaml")];
  writeFileSync(log, "0,1\n2,soon\n4,5\n");
  writeFileSync(model, "kept");
  const { status, stdout, stderr } = analyze([log, "-o", model]);
  expect([status, stdout, readFileSync(model, "utf8")]).toEqual([1, "", "kept"]);
  expect(stderr).toMatch(/^error: .*bad\.csv, line 2: "completion" must be a number[^\n]*\n$/);
});

test("the model never replaces the log", () => {
  const log = join(folder, "log.csv");
  writeFileSync(log, "0,1\n2,3\n");
  expect(analyze([log, "-o", log]).stderr).toContain("would replace the file");
  expect(readFileSync(log, "utf8")).toBe("0,1\n2,3\n");
});

test.each([
  [["missing.csv"], "", /Cannot read missing.csv: no such file/],
  [["-"], gzipSync("0,1\n2,3\n").subarray(0, 15), /gzip data is cut off/],
  [[EVENTS, "--exclude", "("], "", /--exclude must be a regular expression/],
  [[EVENTS, "--servers", "2", "--servers", "db=1"], "", /not both/],
])("%j fails with its cause", (args, input, message) => {
  expect(analyze(args, input)).toMatchObject({ status: 1, stdout: "", stderr: expect.stringMatching(message) });
});

test("a column called RPS is per second", () => {
  expect(analyze(["-", "-o", "-"], "rps,db %\n50,60").stdout).toContain("demand: 12 ms");
});
