import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

/** These need more than Node and npm, or take minutes. Each has its own `npm run test:NAME`. */
const SEPARATE_SUITES = ['clients', 'postgres', 'browser', 'install'];

export default defineConfig({
  test: {
    // Two gateways would collide on the database of one real Tucha (T14).
    fileParallelism: !process.env.TUCHA_TEST_URL,
    // The default is one worker on two cores, and many tests mostly wait.
    maxWorkers: Math.max(3, availableParallelism() - 1),
    testTimeout: 30_000,
    hookTimeout: 60_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'main',
          include: ['test/**/*.test.ts'],
          exclude: SEPARATE_SUITES.map((name) => `test/${name}/**`),
        },
      },
      ...SEPARATE_SUITES.map((name) => ({
        extends: true as const,
        test: { name, include: [`test/${name}/**/*.test.ts`], testTimeout: 180_000, hookTimeout: 180_000 },
      })),
    ],
  },
});
