import { expect, test } from 'vitest';
import type { Fault } from '../support/proxy.ts';
import { startStack } from '../support/stack.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { send } from './support/model.ts';
import { assertWhole, at } from './support/recovered.ts';
import { OPTIONS, SCENARIOS, type Scenario, setUp, WRITES } from './support/scenarios.ts';
import { bytesOf } from './support/tree.ts';

const ROUNDS = Number(process.env.FLAKY_ROUNDS ?? 1);
const FAULTS: Fault[] = ['lose-answer', 'lose-answer', 'refuse'];
/** One write in this many fails. */
const ODDS = [3, 8];
const FLAKY_REQUESTS = 3;

// The sweep breaks an operation once. Here its undoing and its recovery are broken too, at random but seeded.
test.for(SCENARIOS)(
  '$name is completed or undone while writes keep failing',
  { concurrent: BEST_UPSTREAM === 'sandbox', timeout: 120_000 * ROUNDS },
  async (scenario, { onTestFinished }) => {
    const stack = await startStack(BEST_UPSTREAM, { ...OPTIONS, retrySeconds: 0 });
    onTestFinished(() => stack.close());
    for (let round = 0; round < ROUNDS; round++) {
      const stage = await setUp(await stack.newUser(), scenario);
      const story: string[] = [];
      stack.proxy.intercept = ({ endpoint }) => {
        if (!WRITES.test(endpoint)) return undefined;
        const [chance, kind] = bytesOf(`${scenario.name} ${round} ${story.length}`, 2);
        const fault = chance % ODDS[round % ODDS.length] === 0 ? FAULTS[kind % FAULTS.length] : undefined;
        story.push(fault ? `${endpoint} (${fault})` : endpoint);
        return fault;
      };
      const { status } = await send(stage.user.dav, stage.request);
      for (let request = 0; request < FLAKY_REQUESTS; request++) await stage.user.dav.propfind('/');
      stack.proxy.intercept = undefined;
      // After a recovery has failed, the gateway lets unused chunks wait for a few seconds. A restart ends that wait.
      await stack.restart({ lateSeconds: 0 });
      await at(`round ${round}, ${status} after [${story}]`, async () => {
        expect([stage.status, 503]).toContain(status);
        await assertWhole(stage, status === stage.status);
      });
    }
  },
);

test.each<[string, Scenario['request'], (Fault | undefined)[]]>([
  [
    'a rename to Cyrillic, which only many writes could undo (T1)',
    { method: 'MOVE', path: '/x_', to: '/Я' },
    ['lose-answer', undefined, undefined],
  ],
  [
    'a deletion that has covered its folder with an empty file (T2)',
    { method: 'DELETE', path: '/y_' },
    [undefined, 'lose-answer'],
  ],
])('%s is not left half undone', async (name, request, faults) => {
  const stack = await ownStack(BEST_UPSTREAM, { ...OPTIONS, retrySeconds: 0 });
  const files = { '/x_/a': 64, '/x_/b': 64, '/y_/a': 64, '/yy/a': 64, '/empty': 0 };
  const stage = await setUp(await stack.newUser(), { name, files, request });
  let writes = 0;
  stack.proxy.intercept = ({ endpoint }) => {
    if (!WRITES.test(endpoint)) return undefined;
    return writes < faults.length ? faults[writes++] : 'refuse';
  };
  expect((await send(stage.user.dav, stage.request)).status).toBe(503);
  stack.proxy.intercept = undefined;
  await assertWhole(stage, false);
});
