import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import type { Client } from '../support/direct-client.ts';
import type { User } from '../support/stack.ts';
import { onEachUpstream } from '../support/suite.ts';
import { assertFollowsModel, FAULTY, filesAt, leaveGhosts, userWith } from './support/fixtures.ts';
import type { Request } from './support/model.ts';
import { assertStored, plant, servedTree } from './support/tree.ts';

/** An upload takes a reference that nothing releases, which would hide a release too many. This gives it back. */
async function dropSpareReference(direct: Client, home: string): Promise<void> {
  await direct.post('file/copy', { home, folder: '/spare' });
  await direct.post('file/remove', { home: `/spare${home.slice(home.lastIndexOf('/'))}` });
  await direct.post('file/remove', { home: '/spare' });
  await direct.post('trashbin/empty');
}

onEachUpstream(
  'a Tucha in concurrent use',
  (stack) => {
    test('T14: sixteen clients sign in, write and overwrite at once', async () => {
      const users: User[] = [];
      while (users.length < 4) users.push(await stack().newUser());
      const paths = Array.from({ length: 4 }, (_, at) => `/${at}`);
      for (const status of [201, 204, 204]) {
        const trees = users.map(() => filesAt(...paths));
        const puts = users.flatMap(({ dav }, at) => paths.map((path) => dav.put(path, trees[at][path] as Buffer)));
        expect(new Set((await Promise.all(puts)).map((reply) => reply.status))).toEqual(new Set([status]));
        for (const [at, { direct }] of users.entries()) await assertStored(direct, trees[at]);
      }
    });

    test('T15: deleting a tree leaves nothing that answers by path', async () => {
      const user = await userWith(stack(), '/dir/a', '/dir/sub/b');
      await leaveGhosts((await stack().newUser()).direct);
      await assertFollowsModel(user, { method: 'DELETE', path: '/dir' });
      for (const home of ['/dir/a', '/dir/sub', '/dir/sub/b']) {
        expect((await user.direct.get('file', { home })).status).toBe(404);
      }
    });

    test("T15: another client's ghosts are not served, and do not hide what is written over them", async () => {
      const { dav, direct } = await stack().newUser();
      await leaveGhosts(direct);
      expect((await dav.get('/old/file')).status).toBe(404);
      const tree = { '/old': null, '/old/sub': null, ...filesAt('/old/file', '/old/sub/new') };
      for (const [path, data] of Object.entries<Buffer | null>(tree)) {
        expect((await (data ? dav.put(path, data) : dav.mkcol(path))).status, path).toBe(201);
      }
      await assertStored(direct, tree);
      expect(await servedTree(dav)).toEqual(tree);
    });

    test('T15: a folder can be renamed onto ghosts', async () => {
      const user = await userWith(stack(), '/new/file', '/new/sub/deep');
      await leaveGhosts(user.direct);
      await assertFollowsModel(user, { method: 'MOVE', path: '/new', to: '/old' });
    });
  },
  {},
  FAULTY,
);

const BUSY: [string, Request][] = [
  ['token', { method: 'PROPFIND', path: '/dir' }],
  ['upload', { method: 'PUT', path: '/new', body: randomBytes(64) }],
  ['file/add', { method: 'PUT', path: '/new', body: randomBytes(64) }],
  ['file/add halfway', { method: 'PUT', path: '/dir/a', body: randomBytes(64) }],
  ['folder/add', { method: 'MKCOL', path: '/new' }],
  ['file/remove', { method: 'DELETE', path: '/dir' }],
  ['file/remove halfway', { method: 'DELETE', path: '/dir' }],
  ['file/rename', { method: 'MOVE', path: '/dir', to: '/new' }],
  ['file/rename halfway', { method: 'MOVE', path: '/dir', to: '/new' }],
  ['file/rename halfway', { method: 'MOVE', path: '/dir', to: '/into/new' }],
  ['file/move', { method: 'MOVE', path: '/dir', to: '/into/dir' }],
  ['file/move halfway', { method: 'MOVE', path: '/dir', to: '/into/dir' }],
  ['file/move halfway', { method: 'MOVE', path: '/dir', to: '/into/new' }],
];

// Only the sandbox can be told which call meets a busy database.
onEachUpstream(
  'a busy database',
  (stack) => {
    test.each(BUSY)('T14: at %s, a request still succeeds (%#)', async (endpoint, request) => {
      const user = await userWith(stack(), '/dir/a', '/dir/sub/b');
      const target = await plant(user.direct, { '/into': null });
      await dropSpareReference(user.direct, '/dir/a');
      await user.direct.add('/twin', user.tree['/dir/a'] as Buffer);
      Object.assign(user.tree, target, { '/twin': user.tree['/dir/a'] });
      stack().upstream.sandbox?.faults.busy(endpoint, endpoint === 'token' ? 1 : 2);
      await assertFollowsModel(user, request).finally(() => stack().upstream.sandbox?.faults.busy(endpoint, 0));
    });
  },
  {},
  ['sandbox'],
);
