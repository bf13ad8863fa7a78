import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** Each of these has its own `npm run test:NAME`, and a folder. They need more than Node and npm. */
const WITH_PROGRAMS = { clients: 'real-clients', postgres: 'postgres', browser: 'browser', install: 'install' };
/** `npm run test:slow`: the sweeps and random models, and the tests that start the command many times. */
const SLOW = ['faults', 'cli', 'upkeep'];

const testsIn = (folders: string[]) => folders.map((folder) => `test/${folder}/**/*.test.ts`);

// Two gateways would collide on the database of one real Tucha (T14).
const fileParallelism = !process.env.TUCHA_TEST_URL;
// Without `isolate: false`, loading and warming up the gateway for each file would double the time.
const withNodeAlone = { fileParallelism, isolate: false, testTimeout: 30_000, hookTimeout: 60_000 };

const features = {
  include: ['test/**/*.test.ts'],
  exclude: testsIn([...SLOW, ...Object.values(WITH_PROGRAMS)]),
  ...withNodeAlone,
};

export default defineConfig({
  test: {
    // The default is one worker on two cores, and many tests mostly wait. In a project, this would outrank the flag.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    projects: [
      { test: { name: 'main', ...features, env: { SKIP_PAPER: '1' } } },
      // `npm run test:paper` picks by name the tests that `main` leaves out.
      { test: { name: 'paper', ...features } },
      { test: { name: 'slow', include: testsIn(SLOW), ...withNodeAlone } },
      ...Object.entries(WITH_PROGRAMS).map(([name, folder]) => ({
        test: { name, include: testsIn([folder]), fileParallelism, testTimeout: 180_000, hookTimeout: 180_000 },
      })),
    ],
  },
});
