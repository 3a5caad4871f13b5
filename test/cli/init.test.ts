import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { buzen } from "./command.js";
import { scratchFolder } from "./sweep-folder.js";

const EXAMPLES = readdirSync("examples").flatMap((file) => /^(.*)\.yaml$/.exec(file)?.[1] ?? []);

test("--list describes every example, and each can be printed", async () => {
  const lines = (await buzen("init --list")).stdout.trimEnd().split("\n");
  expect(lines).toEqual(EXAMPLES.map((name) => expect.stringMatching(`^${name} +[A-Z]\\w* \\w`)));
  for (const name of EXAMPLES) {
    expect((await buzen(`init ${name} -o -`)).stdout).toBe(readFileSync(`examples/${name}.yaml`, "utf8"));
  }
});

test("it replaces no file, and writes through no link", async () => {
  const folder = scratchFolder();
  folder.write("mine.yaml", "mine");
  symlinkSync(folder.path("elsewhere"), folder.path("link.yaml"));
  for (const name of ["mine.yaml", "link.yaml"]) {
    const { status, stderr } = await buzen(["init", "-o", folder.path(name)]);
    expect([status, stderr]).toEqual([1, expect.stringContaining(`${name} exists already`)]);
  }
  expect([String(folder.read("mine.yaml")), folder.names()]).toEqual(["mine", ["link.yaml", "mine.yaml", "site.json"]]);
});

test("an unknown example gets the nearest name, or the choices", async () => {
  expect((await buzen("init open-apy")).stderr).toContain('Did you mean "open-api"?');
  expect((await buzen("init ../package")).stderr).toMatch(/Choose from .*"open-api"/);
});
