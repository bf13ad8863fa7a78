import { afterAll, describe, expect, test } from 'vitest';
import type { Fault } from '../support/proxy.ts';
import { type Stack, startStack } from '../support/stack.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { send } from './support/model.ts';
import { assertWhole, at } from './support/recovered.ts';
import {
  IS_FULL_SWEEP,
  LATE_MS,
  OPTIONS,
  SCENARIOS,
  type Scenario,
  sample,
  setUp,
  WRITES,
} from './support/scenarios.ts';

/** What happens to the chosen call, and to all that follow it in the same request. */
type Trouble = readonly [first: Fault, later?: Fault];

const SWEEPS: { title: string; retrySeconds: number; troubles: Trouble[] }[] = [
  { title: 'with retries', retrySeconds: 20, troubles: [['lose-answer'], ['refuse'], ['expire']] },
  {
    title: 'with no time to retry',
    retrySeconds: 0,
    troubles: [['lose-answer'], ['lose-answer', 'refuse'], ['refuse'], ['refuse', 'refuse']],
  },
];

async function run(stack: Stack, scenario: Scenario, mayFail: boolean, index?: number, trouble?: Trouble) {
  const stage = await setUp(await stack.newUser(), scenario);
  const calls: string[] = [];
  stack.proxy.intercept = ({ endpoint }) => {
    const current = calls.push(endpoint) - 1;
    return index === undefined || current < index ? undefined : trouble?.[current === index ? 0 : 1];
  };
  const { status } = await send(stage.user.dav, stage.request);
  stack.proxy.intercept = undefined;
  // Nothing shows whether a call that Tucha refused has arrived, if its answer is lost.
  if (trouble?.[0] === 'lose-answer') stack.clockSkewMs += LATE_MS;
  return at(`[${trouble}] at index ${index} of [${calls}]`, async () => {
    expect(mayFail ? [stage.status, 503] : [stage.status]).toContain(status);
    return { calls, outcome: await assertWhole(stage, status === stage.status) };
  });
}

describe.each(SWEEPS)('a failed call, $title', ({ title, retrySeconds, troubles }) => {
  const tally = { done: 0, undone: 0 };
  afterAll(() => {
    if (IS_FULL_SWEEP) console.log(title, tally);
  });

  // Much of the time goes in the gateway's pauses between tries. Only the sandbox gives each test its own server.
  test.for(SCENARIOS)(
    '$name',
    { concurrent: BEST_UPSTREAM === 'sandbox', timeout: IS_FULL_SWEEP ? 3_600_000 : 180_000 },
    async (scenario, { onTestFinished }) => {
      const stack = await startStack(BEST_UPSTREAM, { ...OPTIONS, retrySeconds });
      onTestFinished(() => stack.close());
      const { calls } = await run(stack, scenario, false);
      const points = calls.flatMap((endpoint, index) => troubles.map((trouble) => ({ endpoint, index, trouble })));
      const writes = points.filter(({ endpoint }) => WRITES.test(endpoint));
      const reads = points.filter(({ endpoint }) => !WRITES.test(endpoint));
      expect(writes).not.toEqual([]);
      for (const { index, trouble } of [...sample(writes, 2), ...sample(reads, 1)]) {
        const result = await run(stack, scenario, retrySeconds === 0, index, trouble);
        if (result.calls.length > index) tally[result.outcome]++;
      }
    },
  );
});
