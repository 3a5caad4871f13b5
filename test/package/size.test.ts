import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { expect, test } from "vitest";

test("a page that imports only solve downloads at most 48 KB, with the WebAssembly in it", async () => {
  const stdin = { contents: 'export { solve } from "buzen";', resolveDir: "." };
  const [script] = (await build({ stdin, bundle: true, minify: true, format: "esm", write: false })).outputFiles;
  expect(script.text).toContain("WebAssembly.Module");
  expect(gzipSync(script.contents).length).toBeLessThanOrEqual(48_000);
});
