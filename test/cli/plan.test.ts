import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { capacity, responseTimeQuantile, sensitivity, solve } from "../../src/index.js";
import { readModel } from "../../src/io/index.js";
import { expectClose } from "../engines.js";
import { mixedClasses, twoOpenClasses } from "../plan/models.js";

const SITE = "examples/three-tier.yaml";
const plan = (args, input = "") =>
  spawnSync(process.execPath, ["dist/cli/main.js", "plan", ...args], { input, encoding: "utf8" });
const planned = (args, input) => JSON.parse(plan([...args, "--json"], input).stdout);

/** One queue, half full: a response time of 20 ms, and of 1 / (100 - rate) seconds at any other rate. */
const QUEUE = "arrivalRate: 50/s\nstations:\n  - { name: db, demand: 10ms }\n";

function expectReadable({ status, stdout, stderr }) {
  expect(stderr).toBe("");
  expect(status).toBe(0);
  expect(stdout).not.toMatch(/NaN|undefined|null|Infinity|∞/);
  expect(stdout).toMatch(/^At .*\n(.*\n)* {2}Limits {2,}(met|BROKEN)/);
}

test.each(readdirSync("examples").filter((name) => /\.(yaml|jmva)$/.test(name)))(
  "the report on examples/%s is whole",
  (name) => expectReadable(plan([`examples/${name}`])),
);

test.each([
  ["no jobs", { population: 0, stations: [{ name: "a", demand: 1 }] }],
  ["no arrivals", { arrivalRate: 0, stations: [{ name: "a", demand: 1 }] }],
  ["no demand", { population: 2, thinkTime: 1, stations: [{ name: "a", demand: 0 }] }],
  ["only delays", { arrivalRate: 2, stations: [{ name: "a", demand: 1, servers: "infinite" }] }],
  ["thrashing", { population: 40, thinkTime: 9, stations: [{ name: "a", demand: 1, speedup: [1, 2, 0.5] }] }],
  ["open classes", twoOpenClasses],
  ["open and closed classes", mixedClasses],
])("the report on a model with %s is whole", (_, model) => {
  expectReadable(plan(["-", "-r", "3"], JSON.stringify(model)));
});

test("the report gives the headroom, the best upgrade and the percentiles in the model's units", () => {
  const { stdout } = plan(["-", "--max-response-time", "50ms"], QUEUE);
  expect(stdout).toContain("db, 50.0% busy; it limits throughput to 100.0/s");
  expect(stdout).toContain("The limits hold up to an arrival rate of 80.00/s, 60.0% more than now.");
  expect(stdout).toMatch(/highest utilization +50.0% +90% +met +90.00\/s +\+80.0%/);
  expect(stdout).toMatch(/Mean time\n +db +1 → 2 servers .*\n +db +25% faster +105.0\/s +\+31.3% +13.33 ms +-33.3%/);
  expect(stdout).toMatch(/db +1 +50.0% +20.00 ms +13.86 ms +59.91 ms +92.10 ms/);
});

test("the report fits 80 columns, and marks the load and the limit on its charts", () => {
  const { stdout } = plan([SITE, "-r", "200ms"]);
  expect(Math.max(...stdout.split("\n").map((line) => line.length))).toBeLessThanOrEqual(80);
  expect(stdout.match(/└─+▲─*×─+/g)).toHaveLength(2);
});

test("--json holds the library's own results", () => {
  const model = readModel(readFileSync(SITE));
  const limits = { maxResponseTime: 0.2, maxUtilization: 0.9 };
  const found = planned([SITE, "-r", "200ms"]);
  expect(found).toMatchObject({
    limits,
    withinLimits: true,
    solution: solve(model),
    capacity: capacity(model, limits),
    sensitivity: sensitivity(model),
  });
  expect(found.percentiles[0]).toMatchObject({ station: "db", p99: responseTimeQuantile(model, "db", 0.99) });
});

test("an upgrade that only saves time is listed, after those that add capacity", () => {
  const { upgrades } = planned([SITE]);
  expect(upgrades.slice(0, 3).map(({ station }) => station)).toEqual(["db", "db", "app"]);
});

test("--set shows before and after", () => {
  const args = ["-", "--set", "db.demand=5ms"];
  expect(plan(args, QUEUE).stdout).toMatch(
    /^What if db.demand=5ms\n(.*\n)+ +Response time +20.00 ms +6.667 ms +-66.7%/,
  );
  expectClose(planned(args, QUEUE), { capacity: { arrivalRate: 180 }, before: { capacity: { arrivalRate: 90 } } });
  expect(planned([SITE, "-n", "10"]).solution).toEqual(planned([SITE, "--set", "population=10"]).solution);
});

test("an overloaded model still gets its capacity and its cure", () => {
  const { status, stdout } = plan(["-"], QUEUE.replace("50/s", "150/s"));
  expect(status).toBe(0);
  expect(stdout).toMatch(/db, which gets 150.0% of what it can do\n +Limits +BROKEN/);
  expect(stdout).toContain("90.00/s, 40.0% less than now");
  expect(stdout).toMatch(/1 → 2 servers +180.0\/s/);
});

test.each([
  [[], 0, /^$/],
  [["-u", "50%", "-r", "20ms"], 0, /^$/],
  [["-u", "49%"], 2, /^error: The check failed: db is 50.0% busy \(limit 49%\)\.\n$/],
  [["-r", "19ms", "--json"], 2, /response time is 20.00 ms \(limit 19 ms\)/],
  [["--set", "arrivalRate=100/s"], 2, /db is overloaded/],
])("--check with %j exits with %d", (args, status, message) => {
  const result = plan(["-", "--check", ...args], QUEUE);
  expect(result.status).toBe(status);
  expect(result.stderr).toMatch(message);
  expect(result.stdout).not.toBe("");
});

test.each(["70%", "0.7", "70", "70 %"])("--max-utilization %s is 70 percent", (share) => {
  expect(planned(["-", "--max-utilization", share], QUEUE).limits).toEqual({ maxUtilization: 0.7 });
});

test.each([
  [["-u", "150%"], /--max-utilization must be above 0 and at most 100%/],
  [["-u", "high"], /--max-utilization .* got "high"/],
  [["-r", "0"], /--max-response-time must be above 0/],
  [["-r", "fast"], /--max-response-time must be a time/],
  [["--set", "bd.demand=1"], /db\.demand/],
])("%j gets one message", (args, message) => {
  const { status, stdout, stderr } = plan(["-", ...args], QUEUE);
  expect([status, stdout, stderr.split("\n").length]).toEqual([1, "", 2]);
  expect(stderr).toMatch(message);
});

test("a limit with a unit warns where the file has none", () => {
  const { stderr } = plan(["-", "-r", "5s"], "population: 2\nstations: [{ name: a, demand: 1 }]");
  expect(stderr).toMatch(/^warning: The file has no units/);
});

test("a station's name cannot command the terminal", () => {
  const model = { population: 9, thinkTime: 1, stations: [{ name: "\u001b[2Jdb", demand: 1 }] };
  const { stdout, stderr } = plan(["-", "-r", "2", "--check"], JSON.stringify(model));
  expect(stdout + stderr).not.toContain("\u001b");
  expect(stdout).toContain("\\u001b[2Jdb");
});

test("a file may leave its load to a flag, and then has no before", () => {
  const report = planned(["-", "-n", "3"], "stations:\n  - { name: db, demand: 10ms }\n");
  expectClose(report.solution.responseTime, 0.03);
  expect(report.before).toBeUndefined();
});
