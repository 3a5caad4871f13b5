// What a new process pays before its code is warm: loading the package, and compiling the module on first use.
import { execFileSync } from "node:child_process";
import { checkAgreement } from "../harness/figures.js";
import { type ClosedModel, contendedDemands, singleServers } from "../harness/models.js";
import { PERFORMANCE_PAGE, publish, showCount, showTime } from "../harness/report.js";
import { mediansOf } from "../harness/timing.js";

const ROUNDS = 7;
const ENTRIES = ["buzen/reference", "buzen"];
const SIZES = [
  [10, 50],
  [100, 10_000],
];

interface Start {
  /** The import, the first call and the second. */
  times: number[];
  throughput: number;
}

/** Plain Node, with no TypeScript loader to slow the import. */
function start(entry: string, model: ClosedModel): Start {
  const script = `
    const model = ${JSON.stringify(model)};
    const began = performance.now();
    const { solve } = await import("${entry}");
    const imported = performance.now();
    const { throughput } = solve(model);
    const first = performance.now();
    solve(model);
    const second = performance.now();
    console.log(JSON.stringify({ times: [imported - began, first - imported, second - first], throughput }));
  `;
  const options = { input: script, cwd: new URL("../..", import.meta.url), encoding: "utf8" } as const;
  return JSON.parse(execFileSync(process.execPath, ["--input-type=module"], options));
}

function rowsOf([stations, population]: number[]): string[][] {
  const model = singleServers(population, contendedDemands(stations, population));
  const size = `${stations} stations, ${showCount(population)} jobs`;
  const rounds = Array.from({ length: ROUNDS }, () => ENTRIES.map((entry) => start(entry, model)));
  for (const [js, simd] of rounds) checkAgreement(size, [js.throughput], [simd.throughput]);
  return ENTRIES.map((entry, index) => {
    const times = mediansOf(rounds.map((starts) => starts[index].times));
    return [size, `\`${entry}\``, ...times.map(showTime)];
  });
}

export function run(): void {
  const header = ["model", "entry", "import", "first call", "second call"];
  publish(PERFORMANCE_PAGE, "first-call", { header, rows: SIZES.flatMap(rowsOf) });
}
