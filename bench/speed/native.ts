// `buzen` against the textbook loops in C, compiled for this very processor.
import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import * as buzen from "buzen";
import { checkAgreement, figuresOf } from "../harness/figures.js";
import { type ClosedModel, isLoadDependent, rateOf } from "../harness/models.js";
import { PERFORMANCE_PAGE, publish, showRatio, skip } from "../harness/report.js";
import { LAP_MS, type Lap, lapOf, race } from "../harness/timing.js";
import { WORKLOADS, type Workload } from "./workloads.js";

const ROUNDS = 5;
const SETTLING_LAPS = 8;
const SOURCE = fileURLToPath(new URL("native.c", import.meta.url));
/** The second build may reorder sums, which lets it use the processor's widest vectors. */
const BUILDS = [
  ["-O3", "-march=native"],
  ["-O3", "-march=native", "-ffast-math"],
];

type NativeMethod = "convolution" | "mva" | "load-dependent";

function methodsFor(model: ClosedModel): NativeMethod[] {
  if (isLoadDependent(model)) return ["load-dependent"];
  return model.thinkTime ? ["mva"] : ["convolution", "mva"];
}

/** The program times itself, so its start and its input and output are not counted. */
function nativeLap(program: string, method: NativeMethod, models: ClosedModel[], expected: number[]): Lap {
  const [{ population, thinkTime = 0, stations }] = models;
  const demands = models.flatMap((model) => model.stations.map(({ demand }) => demand));
  const rates = (method === "load-dependent" ? stations : []).flatMap((station) =>
    Array.from({ length: population }, (_, k) => rateOf(station, k + 1)),
  );
  const input = Float64Array.from([...demands, ...rates]);
  const flags = [method, models.length, stations.length, population, thinkTime, LAP_MS].map(String);
  return () => {
    const bytes = execFileSync(program, flags, { input, maxBuffer: Infinity });
    const output = new Float64Array(new Uint8Array(bytes).buffer);
    checkAgreement(`C, ${flags.join(" ")}`, output.subarray(1), expected);
    return output[0];
  };
}

function rowsOf(name: string, { models: listModels, ours }: Workload, programs: string[]): string[][] {
  if (!listModels) return [];
  const models = listModels();
  const expected = figuresOf(ours(buzen));
  const methods = methodsFor(models[0]);
  const laps = programs.flatMap((program) => methods.map((method) => nativeLap(program, method, models, expected)));
  // Starting a program write-protects this process's pages, so untimed laps pay for that first.
  const lap = lapOf(() => ours(buzen));
  const settledLap = (): number => {
    for (let spare = 0; spare < SETTLING_LAPS; spare++) lap();
    return lap();
  };
  const [simd, ...native] = race([settledLap, ...laps], ROUNDS);
  const cells = programs.map((_, build) => {
    const times = native.slice(build * methods.length, (build + 1) * methods.length);
    return showRatio(Math.min(...times) / simd);
  });
  return [[name, ...cells]];
}

export function run(): void {
  const { status, stdout } = spawnSync("gcc", ["--version"], { encoding: "utf8" });
  if (status !== 0) {
    skip("native", "gcc is not installed");
    return;
  }
  const folder = mkdtempSync(join(tmpdir(), "buzen-native-"));
  try {
    const programs = BUILDS.map((flags, build) => {
      const program = join(folder, `native-${build}`);
      execFileSync("gcc", [...flags, SOURCE, "-o", program]);
      return program;
    });
    publish(PERFORMANCE_PAGE, "native", {
      header: ["workload", "gain over C", "gain over C with `-ffast-math`"],
      rows: Object.entries(WORKLOADS).flatMap(([name, build]) => rowsOf(name, build(), programs)),
      tools: [stdout.split("\n")[0].replace(/ \(.*\)/, "")],
    });
  } finally {
    rmSync(folder, { recursive: true });
  }
}
