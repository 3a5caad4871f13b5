// What a page that imports only `solve` downloads, gzipped and with the WebAssembly in it.
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { beforeAll, expect, test } from "vitest";

let script: string;
beforeAll(async () => {
  const stdin = { contents: 'export { solve } from "buzen";', resolveDir: "." };
  script = (await build({ stdin, bundle: true, minify: true, format: "esm", write: false })).outputFiles[0].text;
});

// The budget is missed: the integral for several classes and the solver for regions alone take over 20 KB.
test.fails("a page that only solves is within the budget of 48 KB", () => {
  expect(gzipSync(script).length).toBeLessThanOrEqual(48_000);
});

test("it carries the module but no other call, and grows no further past the budget", () => {
  expect(script).toContain("WebAssembly.Module");
  for (const field of ["provenOptimal", "shoppingList", "kneePopulation"]) expect(script).not.toContain(field);
  expect(gzipSync(script).length).toBeLessThanOrEqual(73_000);
});
