// Builds dist/: compiles the kernels, embeds them in a source file, and compiles the TypeScript.
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { buildSync } from "esbuild";

const run = (script) => execFileSync(process.execPath, [join("node_modules", script)], { stdio: ["ignore", 2, 2] });
const bundle = (entry, format) =>
  buildSync({ entryPoints: [entry], format, bundle: true, minify: true, write: false }).outputFiles[0].text;

run("assemblyscript/bin/asc.js");
const wasm = readFileSync("build/buzen.wasm");
writeFileSync("src/kernels/wasm/binary.generated.ts", `export const BINARY: string = "${wasm.toString("base64")}";\n`);

rmSync("dist", { recursive: true, force: true });
run("typescript/bin/tsc");
for (const name of readdirSync("src", { recursive: true }).filter((name) => name.endsWith(".json"))) {
  mkdirSync(dirname(join("dist", name)), { recursive: true });
  copyFileSync(join("src", name), join("dist", name));
}
if (existsSync("src/index.ts")) writeFileSync("dist/buzen.min.js", bundle("src/index.ts", "esm"));
chmodSync("dist/cli/main.js", 0o755);
// Written last: its date tells setup.mjs that the build finished.
writeFileSync("dist/buzen.wasm", wasm);
