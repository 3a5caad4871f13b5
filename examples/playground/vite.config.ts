import { defineConfig } from "vite";

export default defineConfig({
  // Relative addresses, so that the built files work from any folder of any static host.
  base: "./",
  build: { outDir: "../../build/playground", emptyOutDir: true },
  worker: { format: "es" },
});
