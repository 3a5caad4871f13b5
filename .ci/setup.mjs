// Makes a clone ready to run: installs and builds, each only when it is out of date.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const within = (folder) => [folder, ...readdirSync(folder, { recursive: true }).map((name) => join(folder, name))];
const isStale = (product, sources) => sources.some((source) => changedAt(source) > changedAt(product));
// Set-up chatter goes to stderr, so that stdout holds only what the script that follows prints.
const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

if (isStale("node_modules/.package-lock.json", ["package-lock.json"])) {
  run("npm ci --include=dev --ignore-scripts --no-audit");
}
if (isStale("dist/buzen.wasm", ["asconfig.json", "tsconfig.json", ...within("assembly"), ...within("src")])) {
  run("node .ci/build.mjs");
}
