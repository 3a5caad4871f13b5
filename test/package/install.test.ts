// Installs the package as users do. It works on a copy of the project, so the checkout's dist/ is never rebuilt.
import { execFile } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { publint } from "publint";
import { formatMessage } from "publint/utils";
import { afterAll, beforeAll, describe, expect, test } from "vitest";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const CONSUMER = fileURLToPath(new URL("consumer", import.meta.url));
/** An install from git also installs the compilers and builds, which takes minutes on a busy machine. */
const INSTALL_MS = 600_000;
const NOT_SOURCE = new Set([".git", "node_modules", "build"]);

let scratch: string;
const project = () => join(scratch, "project");

async function run(cwd: string, command: string, ...args: string[]) {
  // The hooks of a git command in progress set these, and they would point git back at the checkout.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^GIT_(DIR|INDEX|WORK)/.test(name)));
  try {
    return (await promisify(execFile)(command, args, { cwd, env })).stdout;
  } catch (error) {
    throw new Error(`${error.message}${error.stdout}`);
  }
}

beforeAll(() => {
  scratch = mkdtempSync(join(tmpdir(), "buzen-package-"));
  cpSync(ROOT, project(), { recursive: true, filter: (path) => !NOT_SOURCE.has(relative(ROOT, path)) });
});
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

const SOURCES = {
  // The copy's dist/ is fresh. Building at install time is what the git URL tests.
  async "a tarball"() {
    symlinkSync(join(ROOT, "node_modules"), join(project(), "node_modules"), "junction");
    await run(project(), "npm", "pack", "--ignore-scripts", "--pack-destination", scratch);
    return join(
      scratch,
      readdirSync(scratch).find((name) => name.endsWith(".tgz")),
    );
  },
  async "a git URL"() {
    const git = (...args: string[]) =>
      run(project(), "git", "-c", "user.name=test", "-c", "user.email=test@localhost", ...args);
    await git("init");
    await git("add", ".");
    await git("commit", "--no-verify", "--no-gpg-sign", "--message", "Snapshot");
    return `git+${pathToFileURL(project())}`;
  },
};

describe.each(Object.keys(SOURCES))("The package, installed from %s", (source) => {
  let app: string;
  const installed = (...path: string[]) => join(app, "node_modules/buzen", ...path);

  beforeAll(async () => {
    app = mkdtempSync(join(scratch, "app-"));
    cpSync(CONSUMER, app, { recursive: true });
    writeFileSync(join(app, "package.json"), '{ "private": true }');
    await run(app, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", await SOURCES[source]());
  }, INSTALL_MS);

  // Two jobs at demands 2 and 3: G(1) / G(2) = 5 / 19.
  const throughput = expect.closeTo(5 / 19, 14);

  test.each(["import.mjs", "require.cjs"])("%s reaches every entry point, and its worker threads", async (script) => {
    expect(JSON.parse(await run(app, process.execPath, script))).toEqual({
      backend: "wasm",
      solved: throughput,
      onReference: throughput,
      swept: throughput,
      startedThreads: true,
      simulate: "function",
      rawModuleIsValid: true,
      schemaType: "object",
    });
  });

  test("npx buzen solves a file", async () => {
    const printed = await run(app, "npx", "--no-install", "buzen", "solve", "model.yaml", "--json");
    expect(JSON.parse(printed).throughput).toEqual(throughput);
  });

  // Neither kind of project has the other's globals, so the declarations must need neither's alone.
  test.each([
    ["Node", "--module nodenext --lib es2022 --types node"],
    ["a bundler", "--module preserve --lib es2022,dom"],
  ])("its types hold for import and require, in a project for %s", async (_, flags) => {
    const options = ["--noEmit", "--strict", "--typeRoots", join(ROOT, "node_modules/@types"), ...flags.split(" ")];
    const compiler = join(ROOT, "node_modules/typescript/bin/tsc");
    expect(await run(app, process.execPath, compiler, ...options, "types.mts", "types.cts")).toBe("");
  });

  test("it holds only the built files, the README and the licence, and brings no optional peer", () => {
    const besideReadme = readdirSync(installed()).filter((name) => name !== "README.md");
    expect(besideReadme.sort()).toEqual(["LICENSE", "dist", "package.json"]);
    const files = readdirSync(installed("dist"), { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    );
    expect(files.map(({ name }) => name).filter((name) => !/\.(js|d\.ts|json|wasm)$/.test(name))).toEqual([]);
    expect(existsSync(join(app, "node_modules/bullmq"))).toBe(false);
  });

  test("publint has nothing to say", async () => {
    const { messages, pkg } = await publint({ pkgDir: installed(), pack: false, strict: true });
    expect(messages.map((message) => formatMessage(message, pkg))).toEqual([]);
  });
});
