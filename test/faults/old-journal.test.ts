import { expect, test } from 'vitest';
import { createLog } from '../../src/log.ts';
import { openState } from '../../src/state/index.ts';
import { SQLITE } from '../support/database.ts';
import { hashOf } from '../support/direct-client.ts';
import type { Call, Fault } from '../support/proxy.ts';
import type { Stack } from '../support/stack.ts';
import { ownStack } from '../support/suite.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { userWith } from './support/fixtures.ts';
import { assertStored, servedTree } from './support/tree.ts';

/** Takes a backup before the first call for which `choose` says so. Returns what restores it. */
function backUpDuring(stack: Stack, choose: (call: Call) => 'back up' | Fault | undefined) {
  let restore: (() => unknown) | undefined;
  stack.proxy.intercept = async (call) => {
    const choice = choose(call);
    if (choice !== 'back up') return choice;
    restore ??= await SQLITE.backUp(stack.dataDir, {});
  };
  return async () => {
    stack.proxy.intercept = undefined;
    await stack.gateway.close();
    await (restore as () => unknown)();
    await stack.restart({ lateSeconds: 0 });
  };
}

test('a restored DELETE leaves the one file that was uploaded again', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav, direct, tree } = await userWith(stack, '/d/a', '/d/b');
  const restore = backUpDuring(stack, ({ endpoint, fields }) =>
    endpoint === 'file/remove' && fields.get('home') === '/d/b' ? 'back up' : undefined,
  );
  await dav.delete('/d');
  await dav.mkcol('/d');
  await dav.put('/d/b', tree['/d/b'] as Buffer);
  await restore();
  expect(await dav.names('/d')).toEqual(['b']);
  await assertStored(direct, { '/d': null, '/d/b': tree['/d/b'] });
});

test('a restored undoing leaves what the repeated request has done', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { retrySeconds: 0 });
  const { dav } = await userWith(stack, '/x/a', '/x/b', '/y/a');
  let adds = 0;
  const restore = backUpDuring(stack, ({ endpoint }) => {
    if (endpoint === 'file/add' && ++adds === 2) return 'refuse';
    return adds > 2 ? 'back up' : undefined;
  });
  expect((await dav.copy('/x', '/y')).status).toBe(503);
  expect((await dav.copy('/x', '/y')).status).toBe(204);
  const latest = await servedTree(dav);
  await restore();
  expect(await servedTree(dav)).toEqual(latest);
});

test('a DELETE that an earlier release planned leaves files that are newer than it', async () => {
  const stack = await ownStack(BEST_UPSTREAM);
  const { dav, email, tree } = await userWith(stack, '/a');
  const steps = [
    { do: 'remove-file', home: '/a', folder: '/', content: { hash: hashOf(tree['/a'] as Buffer), size: 64 } },
  ];
  const plan = { kind: 'remove', paths: ['/a'], owners: [email], claims: [], steps, effects: [], discards: [] };
  await stack.gateway.close();
  const state = await openState({ dataDir: stack.dataDir, log: createLog('silent') });
  await state.journal.begin(email, JSON.stringify({ ...plan, started: Date.now() - 60_000 }));
  await state.close();
  await stack.restart();
  expect(await servedTree(dav)).toEqual(tree);
});

test('a move that a recovery has to plan anew is journaled too', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { retrySeconds: 0 });
  const files = Array.from({ length: 20 }, (_, at) => `/old/${at}`);
  const { dav, direct, tree } = await userWith(stack, '/a_b/one', '/a_b/two', '/a_b/three', ...files);
  stack.proxy.intercept = ({ endpoint }) => (endpoint === 'file/rename' ? 'refuse' : undefined);
  expect((await dav.move('/a_b', '/old')).status).toBe(503);
  // With this look-alike the rename must go file by file, and Tucha fails again in the middle of that.
  const lookAlike = await direct.put('/a-b/other');
  let moves = 0;
  stack.proxy.intercept = ({ endpoint }) =>
    moves > 1 || (/^file\/(move|add)$/.test(endpoint) && ++moves > 1) ? 'refuse' : undefined;
  expect((await dav.propfind('/old')).status).toBe(503);
  stack.proxy.intercept = undefined;
  await stack.restartAsAfterCrash();
  const moved = ['one', 'two', 'three'].map((name) => [`/old/${name}`, tree[`/a_b/${name}`]]);
  const expected = { '/a-b': null, '/a-b/other': lookAlike, '/old': null, ...Object.fromEntries(moved) };
  expect(await servedTree(dav)).toEqual(expected);
});

test('a file under a passing name is moved on, although another has taken its old name', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { retrySeconds: 0 });
  const { dav, direct, tree } = await userWith(stack, '/x/a', '/y/other');
  let isDown = false;
  stack.proxy.intercept = ({ endpoint }) => {
    isDown ||= endpoint === 'file/move';
    return isDown ? 'refuse' : undefined;
  };
  expect((await dav.move('/x/a', '/y/b')).status).toBe(503);
  stack.proxy.intercept = undefined;
  const theirs = await direct.put('/x/a');
  await stack.restartAsAfterCrash();
  expect(await servedTree(dav)).toEqual({ ...tree, '/x/a': theirs, '/y/b': tree['/x/a'] });
});

test('T19: a recovery ends a share that has gone stale meanwhile', async () => {
  const stack = await ownStack(BEST_UPSTREAM, { retrySeconds: 0 });
  const { dav, direct } = await userWith(
    stack,
    '/Private/secret',
    ...Array.from({ length: 20 }, (_, at) => `/Team/${at}`),
  );
  stack.proxy.intercept = ({ endpoint }) => (endpoint === 'file/rename' ? 'refuse' : undefined);
  expect((await dav.move('/Private', '/Team')).status).toBe(503);
  stack.proxy.intercept = undefined;
  const guest = await stack.newUser();
  await direct.put('/Team/file');
  await direct.share('/Team', guest.direct, 'read_only', '/m');
  await direct.post('file/rename', { home: '/Team', name: 'Renamed' });
  expect([await dav.names('/Team'), await guest.direct.homes('/')]).toEqual([['secret'], []]);
});
