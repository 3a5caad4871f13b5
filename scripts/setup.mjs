// Makes a clone ready to run: installs and builds, each only when it is out of date.
import { execSync } from "node:child_process";
import { isStale } from "./staleness.mjs";

// Set-up chatter goes to stderr, so that stdout holds only what the script that follows prints.
const run = (command) => execSync(command, { stdio: ["ignore", 2, 2] });

if (isStale("node_modules/.package-lock.json", ["package-lock.json"])) {
  run("npm ci --include=dev --ignore-scripts --no-audit");
}
run("node scripts/prepare.mjs");
