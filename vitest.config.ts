import { defineConfig } from "vitest/config";

export default defineConfig({
  // Tests that start processes or browsers need room on a busy machine; none asserts a duration.
  test: { include: ["test/**/*.test.ts"], testTimeout: 120_000, hookTimeout: 120_000 },
});
