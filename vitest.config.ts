import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** These start a browser or Redis, or install packages. `npm run test:quick` leaves them out. */
const SLOW = ["test/browser/**/*.test.ts", "test/bullmq/*.test.ts", "test/package/{tarball,git-url}.test.ts"];

export default defineConfig({
  test: {
    // Many tests mostly wait for a process, so no processor is kept spare.
    maxWorkers: availableParallelism(),
    // Tests that start processes or browsers need room on a busy machine; none asserts a duration.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: "quick", include: ["test/**/*.test.ts"], exclude: [...SLOW, "**/node_modules"] } },
      { extends: true, test: { name: "slow", include: SLOW } },
    ],
  },
});
