import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** These need more than Node and npm, or take minutes. Each has its own `npm run test:NAME`. */
const SEPARATE_SUITES = ['clients', 'postgres', 'browser', 'install'];

// Two gateways would collide on the database of one real Tucha (T14).
const fileParallelism = !process.env.TUCHA_TEST_URL;

export default defineConfig({
  test: {
    // The default is one worker on two cores, and many tests mostly wait. In a project, this would outrank the flag.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    projects: [
      {
        test: {
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: SEPARATE_SUITES.map((name) => `test/${name}/**`),
          fileParallelism,
          // Loading and warming up the gateway for each file would double the time.
          isolate: false,
          testTimeout: 30_000,
          hookTimeout: 60_000,
        },
      },
      ...SEPARATE_SUITES.map((name) => ({
        test: {
          name,
          include: [`test/${name}/**/*.test.ts`],
          fileParallelism,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      })),
    ],
  },
});
