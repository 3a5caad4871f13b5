import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Many tests mostly wait for a process, so no processor is kept spare.
    maxWorkers: availableParallelism(),
    // Tests that start processes or browsers need room on a busy machine; none asserts a duration.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
