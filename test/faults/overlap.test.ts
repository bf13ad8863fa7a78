import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { signal } from './support/fixtures.ts';
import { describeRequest, type Request, send, serialOutcomes } from './support/model.ts';
import { move, requestFor } from './support/moves.ts';
import { assertSame, assertStored, bytesOf, outline, servedTree, storedTree, type Tree } from './support/tree.ts';

const RUNS = Number(process.env.OVERLAP_RUNS ?? 2);
const SEED = Number(process.env.MODEL_SEED ?? 1);
const REFUSALS = [403, 404, 405, 409, 412];

const write = move.filter(({ kind }) => kind !== 'GET' && kind !== 'PROPFIND');
const volleys = fc.array(fc.array(write, { minLength: 4, maxLength: 4 }), { minLength: 15, maxLength: 15 });

test(
  'random writes to one tree, four at a time, act as if one came after the other',
  async () => {
    const stack = await ownStack(BEST_UPSTREAM, { chunkFilesOver: 1024 });
    const property = fc.asyncProperty(volleys, async (script) => {
      const { dav, direct } = await stack.newUser();
      let tree: Tree = {};
      for (const volley of script) {
        const requests = volley.map((each) => requestFor(each, tree));
        const answered = await Promise.all(
          requests.map(async (request): Promise<[Request, number]> => [request, (await send(dav, request)).status]),
        );
        const story = [
          ...Object.keys(tree),
          ...answered.map(([each, status]) => `${describeRequest(each)}: ${status}`),
        ];
        const stored = await storedTree(direct).catch((error) => expect.fail(`${error}\n${story.join('\n')}`));
        // A request may be refused for what it saw of another that was under way. Then it must have changed nothing.
        const accepted = answered.filter(([, status]) => !REFUSALS.includes(status));
        if (!serialOutcomes(tree, accepted).some((outcome) => isDeepStrictEqual(outcome, stored))) {
          expect.fail(`${story.join('\n')}\nNo order of these gives ${JSON.stringify(outline(stored), null, 1)}`);
        }
        tree = stored;
      }
      await assertStored(direct, tree);
      assertSame(await servedTree(dav), tree, "The gateway's tree");
      stack.proxy.calls.length = 0;
    });
    await fc.assert(property, { seed: SEED, numRuns: RUNS, unbiased: true, endOnFailure: true });
  },
  60_000 * RUNS,
);

test('a folder that is moved just after a chunked file in it was replaced takes no unused chunks along', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { chunkFilesOver: 1024 });
  const { dav, direct } = await stack.newUser();
  await dav.mkcol('/x');
  const stuck = signal();
  stack.proxy.intercept = ({ fields }) => {
    if (fields.get('home') !== '/x/a' || !fields.has('hash')) return undefined;
    stuck.fire();
    return 'refuse';
  };
  const requests = [dav.put('/x/a', bytesOf('chunked', 2000))];
  await stuck.fired;
  // Each waits behind the one before it.
  for (const next of [() => dav.put('/x/a', 'small'), () => dav.move('/x', '/y')]) {
    requests.push(next());
    await sleep(200);
  }
  stack.proxy.intercept = undefined;
  await Promise.all(requests);
  expect(Object.keys(await storedTree(direct))).toEqual(['/y', '/y/a']);
});
