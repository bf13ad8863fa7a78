import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { GatewayOptions } from '../../src/config.ts';
import { newAppPassword } from '../access/support.ts';
import type { Stack, User } from '../support/stack.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM, type UpstreamKind } from '../support/upstream.ts';
import { insist } from './support/busy.ts';
import { AccessModel, assertReplacedIsKept } from './support/history.ts';
import { describeRequest, faultIn, predict, send } from './support/model.ts';
import { type Move, move, requestFor } from './support/moves.ts';
import { assertSame, assertStored, parentOf, servedTree, type Tree } from './support/tree.ts';

const OPERATIONS = Number(process.env.MODEL_OPERATIONS ?? 250);
const SEED = Number(process.env.MODEL_SEED ?? 1);
const USERS = 3;
/** Tucha slows down as an account grows, so a long test is many short runs on fresh accounts. */
const STEPS_PER_USER = 50;

type Step = Move | 'empty the trash';

const step = fc.oneof({ arbitrary: move, weight: 24 }, { arbitrary: fc.constant<Step>('empty the trash'), weight: 1 });
const script = fc.array(step, { maxLength: 2 * STEPS_PER_USER, size: 'max' });

/** The gateway deletes from the leaves up, so an entry that came along with a folder is a look-alike's (T2). */
async function assertNothingSwept({ direct }: User): Promise<void> {
  const swept = (await direct.trash()).filter((item) => parentOf(item.home) !== item.deleted_from.replace(/\/$/, ''));
  expect(swept.map((item) => item.home)).toEqual([]);
}

async function play(stack: Stack, user: User, steps: Step[], count: (status: number) => void): Promise<Tree> {
  const { dav, direct } = user;
  let tree: Tree = {};
  const story: string[] = [];
  const access = new AccessModel(stack, user);
  // A sign-in that uploads nothing saves nothing.
  const { dav: mover } = await newAppPassword(user);
  for (const step of steps) {
    if (step === 'empty the trash') {
      await assertNothingSwept(user);
      await insist(() => direct.post('trashbin/empty'));
      continue;
    }
    const request = requestFor(step, tree);
    story.push(describeRequest(request));
    const reply = await send(request.method === 'PUT' ? dav : mover, request);
    const fault = faultIn(reply, tree, request);
    if (fault) throw new Error(`${story.join('\n')}\nThe last request went wrong: ${fault}`);
    const { after } = predict(tree, request);
    try {
      if (reply.status < 300) await assertReplacedIsKept(dav, tree, after, request);
      await access.follow(request, reply.status < 300, after, step.target.index);
    } catch (error) {
      throw new Error(story.join('\n'), { cause: error });
    }
    tree = after;
    count(reply.status);
  }
  await assertNothingSwept(user);
  return tree;
}

const CASES: [string, UpstreamKind, GatewayOptions][] = [
  ['whole files', BEST_UPSTREAM, {}],
  ['chunks', BEST_UPSTREAM, { chunkFilesOver: 1024 }],
  ['a server that follows the specification', 'paper', { chunkFilesOver: 2048 }],
];

test.each(CASES)(
  "random requests by several users at once leave Tucha's tree equal to the model's, with %s",
  async (title, kind, options) => {
    const stack = await ownStack(kind, options);
    const tally = { runs: 0, requests: 0, refused: 0 };
    const count = (status: number) => {
      tally.requests++;
      if (status >= 400) tally.refused++;
    };
    const property = fc.asyncProperty(fc.array(script, { minLength: USERS, maxLength: USERS }), async (scripts) => {
      const users: User[] = [];
      while (users.length < USERS) users.push(await stack.newUser());
      const plays = users.map((user, index) => play(stack, user, scripts[index], count));
      await Promise.allSettled(plays);
      const trees = await Promise.all(plays);
      for (const [index, { dav, direct }] of users.entries()) {
        // Reading a version leaves this name behind.
        await insist(() => direct.post('file/remove', { home: '/.tucha-dav-folder' }));
        await assertStored(direct, trees[index]);
        assertSame(await servedTree(dav), trees[index], "The gateway's tree");
      }
      expect(stack.logs.splice(0).filter(({ level }) => level === 'error')).toEqual([]);
      stack.proxy.calls.length = 0;
    });

    while (tally.requests < OPERATIONS) {
      // Shrinking repeats a run hundreds of times, so it is done only when asked for.
      const endOnFailure = !process.env.MODEL_SHRINK;
      await fc.assert(property, { seed: SEED + tally.runs++, numRuns: 1, unbiased: true, endOnFailure });
    }
    expect(tally.refused).toBeLessThan(tally.requests / 2);
    if (process.env.MODEL_OPERATIONS) console.log(`${title} [${kind}], seed ${SEED}:`, tally);
  },
  120_000 + OPERATIONS * 400,
);
