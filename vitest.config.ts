import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

/** These start a browser or Redis, or install packages. `npm run test:quick` leaves them out. */
const SLOW = ["test/browser/!(link).test.ts", "test/bullmq/**", "test/package/{tarball,git-url}.test.ts"];

export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.ts"],
    exclude: ["**/node_modules/**", ...(mode === "quick" ? SLOW : [])],
    // Many tests mostly wait for a process, a lock or a time-out, so there are more workers than processors.
    maxWorkers: availableParallelism() + 1,
    // Loading the source anew for each file would take longer than most files' tests. No test replaces a module.
    isolate: false,
    // Tests that start processes or browsers need room on a busy machine; none asserts a duration.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
}));
