// Builds dist/: embeds the kernels and the Web Worker in source files, compiles the TypeScript, and bundles `buzen`.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build, buildSync } from "esbuild";
import { isStale, within } from "./staleness.mjs";

const SHARED_ERROR = { path: "./model/error.js", external: true };
const run = (script) => execFileSync(process.execPath, [join("node_modules", script)], { stdio: ["ignore", 2, 2] });
const bundle = (entry, format, platform) =>
  buildSync({ entryPoints: [entry], format, platform, bundle: true, minify: true, write: false }).outputFiles[0].text;

const kernelSources = [...within("assembly"), ...within("src/kernels/shared"), "src/numerics/wide-limits.ts"];
if (isStale("build/buzen.d.ts", ["asconfig.json", ...kernelSources])) {
  run("assemblyscript/bin/asc.js");
}
copyFileSync("build/buzen.d.ts", "src/kernels/wasm/exports.generated.ts");
const wasm = readFileSync("build/buzen.wasm");
writeFileSync("src/kernels/wasm/binary.generated.ts", `export const BASE64: string = "${wasm.toString("base64")}";\n`);
const workerSource = JSON.stringify(bundle("src/parallel/web-worker.ts", "iife"));
writeFileSync("src/parallel/web-worker.generated.ts", `export const WORKER_SOURCE: string = ${workerSource};\n`);
const threadSource = JSON.stringify(bundle("src/parallel/thread.ts", "cjs", "node"));
writeFileSync("src/parallel/thread.generated.ts", `export const THREAD_SOURCE: string = ${threadSource};\n`);

rmSync("dist", { recursive: true, force: true });
run("typescript/bin/tsc");
for (const name of readdirSync("src", { recursive: true }).filter((name) => name.endsWith(".json"))) {
  mkdirSync(dirname(join("dist", name)), { recursive: true });
  copyFileSync(join("src", name), join("dist", name));
}
// Node takes seven times as long over a hundred modules as over one. ModelError stays apart, to be one class everywhere.
await build({
  entryPoints: ["dist/index.js", "dist/reference.js"],
  outdir: "dist",
  entryNames: "[name].node",
  format: "esm",
  bundle: true,
  plugins: [
    { name: "one ModelError", setup: ({ onResolve }) => onResolve({ filter: /\/error\.js$/ }, () => SHARED_ERROR) },
  ],
});
writeFileSync("dist/buzen.min.js", bundle("src/index.ts", "esm"));
chmodSync("dist/cli/main.js", 0o755);
// Written last: its date tells setup.mjs that the build finished.
writeFileSync("dist/buzen.wasm", wasm);
