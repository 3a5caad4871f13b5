import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { INSTALL_MS, ROOT, run, scratchProject } from "./installing.js";

const { project, app, install } = scratchProject();

test("an install from a git URL builds the same files, and they run", { timeout: INSTALL_MS }, async () => {
  const git = (...args) => run(project, "git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args);
  await git("init");
  await git("add", ".");
  await git("commit", "--no-verify", "--no-gpg-sign", "--message", "Snapshot");
  await install(`git+${pathToFileURL(project)}`);

  const builtIn = (folder) => readdirSync(join(folder, "dist"), { recursive: true }).sort();
  expect(builtIn(join(app, "node_modules/buzen"))).toEqual(builtIn(ROOT));
  expect(JSON.parse(await run(app, process.execPath, "import.mjs"))).toMatchObject({ backend: "wasm" });
  expect(await run(app, "npx", "--no-install", "buzen", "solve", "model.yaml")).toMatch(/Throughput +0\.2632/);
});
