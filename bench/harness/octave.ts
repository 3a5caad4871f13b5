// Calls into Octave's queueing package.
import { spawnSync } from "node:child_process";
import type { ClosedModel } from "./models.js";

export const OCTAVE_ABSENT = "Octave or its queueing package is not installed (Debian: octave-queueing)";

function octave(script: string): { stdout: string; stderr: string; status: number | null } {
  const input = `warning("off", "all"); pkg load queueing;\n${script}\n`;
  return spawnSync("octave-cli", ["--quiet", "--norc", "--no-history"], { input, encoding: "utf8" });
}

/** The versions of Octave and of the package, if both are installed. */
export function octaveVersions(): string | undefined {
  const { stdout, status } = octave('printf("Octave %s, queueing %s", version, ver("queueing").Version);');
  return status === 0 && stdout ? stdout : undefined;
}

/** Runs a script, and returns the numbers on each line that it prints. */
export function runOctave(script: string): number[][] {
  const { stdout, stderr, status } = octave(script);
  if (status !== 0 || !stdout) throw new Error(`Octave failed: ${stderr}`);
  return stdout
    .trim()
    .split("\n")
    .map((line) => line.trim().split(" ").map(Number));
}

export interface OctaveCall {
  /** Statements that set the arguments. */
  prepare: string;
  /** The statement that solves the model. */
  solve: string;
  /** An expression for the throughput and every queue length. */
  figures: string;
}

/** `qncsmva` or `qncsconv` on a model; with a speedup table, `qncsmvald` or `qncsconvld`. */
export function octaveCall(name: "qncsmva" | "qncsconv", model: ClosedModel): OctaveCall {
  const { population, thinkTime = 0, stations } = model;
  // Only MVA takes a think time. For convolution it is one more station, with 0 servers standing for a delay.
  const delay = name === "qncsconv" && thinkTime ? [{ demand: thinkTime, servers: 0, speedup: undefined }] : [];
  const centers = [...stations, ...delay];
  const think = name === "qncsmva" ? `, ${thinkTime}` : "";
  const shared = `N = ${population}; V = ones(1, ${centers.length});`;
  const figures = `[X(1), Q(1:${stations.length})]`;

  if (stations.some(({ speedup }) => speedup)) {
    const times = centers.map(({ demand, servers = 1, speedup }) =>
      speedup ? `${demand} ./ [${speedup}](min(1:N, ${speedup.length}))` : `${demand} ./ min(1:N, ${servers || "N"})`,
    );
    const prepare = `${shared} S = vertcat(${times});`;
    return { prepare, solve: `[U, R, Q, X] = ${name}ld(N, S, V${think});`, figures };
  }
  const [demands, servers] = [centers.map(({ demand }) => demand), centers.map(({ servers = 1 }) => servers)];
  const prepare = `${shared} S = [${demands}]; m = [${servers}];`;
  return { prepare, solve: `[U, R, Q, X] = ${name}(N, S, V, m${think});`, figures };
}

/** A statement that prints the numbers of an expression on one line, in full. */
export function printLine(expression: string): string {
  return `printf("%.17g ", ${expression}); printf("\\n");`;
}
