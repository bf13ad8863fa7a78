import fc from 'fast-check';
import { expect, test } from 'vitest';
import { moment, rewind } from '../history/support.ts';
import { json } from '../http-api/support.ts';
import { ownStack } from '../support/suite.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { describeRequest, faultIn, predict, send } from './support/model.ts';
import { move, requestFor } from './support/moves.ts';
import { assertSame, isWithin, servedTree, type Tree } from './support/tree.ts';

const OPERATIONS = Number(process.env.MODEL_OPERATIONS ?? 240);
const SEED = Number(process.env.MODEL_SEED ?? 1);
const STEPS = 60;
const script = fc.array(fc.record({ next: move, actor: fc.nat(11), luck: fc.nat(9999) }), {
  minLength: STEPS,
  maxLength: STEPS,
});

const part = (tree: Tree, isWanted: (path: string) => boolean): Tree =>
  Object.fromEntries(Object.entries(tree).filter(([path]) => isWanted(path)));

test(
  'after random changes by an owner and a guest, the past and each rewind give the model’s tree of that moment',
  async () => {
    const stack = await ownStack(BEST_UPSTREAM, { chunkFilesOver: 1024 });
    let rewinds = 0;
    for (let seed = SEED; seed < SEED + OPERATIONS / STEPS; seed++) {
      const { owner, guest } = await newTeam(stack);
      let tree: Tree = await servedTree(owner.dav);
      const [moments, story]: [[string, Tree][], string[]] = [[], []];
      try {
        for (const { next, actor, luck } of fc.sample(script, { seed, numRuns: 1, unbiased: true })[0]) {
          moments.push([await moment(), tree]);
          if (actor < 2) {
            const [time, then] = moments[luck % moments.length];
            const folders = ['', '', ...Object.keys(then).filter((path) => then[path] === null && tree[path] === null)];
            const top = folders[luck % folders.length];
            story.push(`rewind "${top}" to step ${luck % moments.length}`);
            const past = `/.tucha/past/${time}`;
            const shown = Object.entries(await servedTree(owner.dav, past)).map(([path, data]) => [
              path.slice(past.length),
              data,
            ]);
            assertSame(Object.fromEntries(shown), then, 'The past');
            expect((await json(rewind(owner.dav, top || '/', time))).lost).toEqual([]);
            tree = { ...part(tree, (path) => !isWithin(path, top)), ...part(then, (path) => isWithin(path, top)) };
            assertSame(await servedTree(owner.dav), tree);
            rewinds++;
            continue;
          }
          const isGuest = actor < 5;
          const request = requestFor(next, tree, isGuest ? HOME : '');
          const mounted = (path: string) => (isGuest ? MOUNT + path.slice(HOME.length) : path);
          const sent = { ...request, path: mounted(request.path), ...('to' in request && { to: mounted(request.to) }) };
          // The share must outlast the run.
          const isSkipped =
            ['GET', 'PROPFIND'].includes(request.method) ||
            [request.path, sent.to && request.to].some((path) => path && isWithin(HOME, path));
          const reply = isSkipped ? undefined : await send((isGuest ? guest : owner).dav, sent);
          story.push(`${describeRequest(sent)} -> ${reply?.status}`);
          if (!reply) continue;
          expect(faultIn(reply, tree, request)).toBeUndefined();
          tree = predict(tree, request).after;
        }
        // Tucha itself must agree, and not only the gateway's nodes.
        await stack.restart({ cacheSeconds: 0 });
        assertSame(await servedTree(owner.dav), tree);
        await stack.restart();
      } catch (error) {
        throw new Error(`Seed ${seed}:\n${story.join('\n')}`, { cause: error });
      }
    }
    expect(rewinds).toBeGreaterThan(OPERATIONS / 12);
  },
  120_000 + OPERATIONS * 500,
);
