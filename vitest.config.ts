import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** These need more than Node and npm, or take minutes. Each name has its own `npm run test:NAME`, and a folder. */
const SEPARATE_SUITES = { clients: 'real-clients', postgres: 'postgres', browser: 'browser', install: 'install' };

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
          exclude: Object.values(SEPARATE_SUITES).map((folder) => `test/${folder}/**`),
          fileParallelism,
          // Loading and warming up the gateway for each file would double the time.
          isolate: false,
          testTimeout: 30_000,
          hookTimeout: 60_000,
        },
      },
      ...Object.entries(SEPARATE_SUITES).map(([name, folder]) => ({
        test: {
          name,
          include: [`test/${folder}/**/*.test.ts`],
          fileParallelism,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      })),
    ],
  },
});
