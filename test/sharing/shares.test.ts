import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { assertFollowsModel, FAULTY, filesAt, userWith } from '../faults/support/fixtures.ts';
import { assertStored, plant, servedTree } from '../faults/support/tree.ts';
import type { Stack } from '../support/stack.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';

async function team(stack: Stack, access = 'read_write', mountAt = '/team') {
  const owner = await userWith(stack, '/work/team/a', '/work/team/sub/b');
  const guest = await userWith(stack, '/own');
  await owner.direct.post('folder/share', {
    home: '/work/team',
    invite: JSON.stringify({ email: guest.email, access }),
  });
  const [{ invite_token }] = (await guest.direct.get('folder/shared/incoming')).body.list;
  await guest.direct.post('folder/mount', { home: mountAt, invite_token });
  return { owner, guest };
}

onEachUpstream(
  'shared folders',
  (stack) => {
    test('T10: a guest reads, writes, copies and makes folders', async () => {
      const { owner, guest } = await team(stack());
      const [fresh, changed] = [randomBytes(64), randomBytes(64)];
      expect((await guest.dav.get('/team/sub/b')).body).toEqual(owner.tree['/work/team/sub/b']);
      expect((await guest.dav.mkcol('/team/made')).status).toBe(201);
      expect((await guest.dav.put('/team/made/new', fresh)).status).toBe(201);
      expect((await guest.dav.put('/team/a', changed)).status).toBe(204);
      expect((await guest.dav.copy('/own', '/team/copy')).status).toBe(201);
      const expected = {
        ...owner.tree,
        '/work/team/a': changed,
        '/work/team/copy': guest.tree['/own'],
        '/work/team/made': null,
        '/work/team/made/new': fresh,
      };
      expect(await servedTree(owner.dav)).toEqual(expected);
      await assertStored(owner.direct, { ...expected, '/work/team/made/.tucha-dav-folder': Buffer.alloc(0) });
      expect(await guest.direct.homes('/team')).toContain('/team/sub');
    });

    test('T10: what Tucha cannot do in a share is refused with the reason, and nothing changes', async () => {
      const { owner, guest } = await team(stack());
      const { dav } = guest;
      const before = await guest.direct.tree();
      for (const request of [
        () => dav.delete('/team/a'),
        () => dav.delete('/team/sub'),
        () => dav.delete('/team'),
        () => dav.move('/team/a', '/team/b'),
        () => dav.move('/team/a', '/out'),
        () => dav.move('/team', '/renamed'),
        () => dav.copy('/own', '/team/sub'),
      ]) {
        const { status, text } = await request();
        expect([status, text], String(request)).toEqual([403, expect.stringMatching(/shared folder/)]);
      }
      expect(await guest.direct.tree()).toEqual(before);
      await assertStored(owner.direct, owner.tree);
    });

    test('T10: a move into a share arrives, and leaves the guest', async () => {
      const { owner, guest } = await team(stack());
      expect((await guest.dav.move('/own', '/team/moved')).status).toBe(201);
      expect(await guest.direct.homes('/')).toEqual(['/team']);
      await assertStored(owner.direct, { ...owner.tree, '/work/team/moved': guest.tree['/own'] });
    });

    test('T10: a read-only share gives 403, which is not taken for an expired token', async () => {
      const { owner, guest } = await team(stack(), 'read_only');
      expect((await guest.dav.get('/team/a')).body).toEqual(owner.tree['/work/team/a']);
      const endpoints = await stack().proxy.during(async () => {
        expect((await guest.dav.put('/team/a', 'text')).status).toBe(403);
        expect((await guest.dav.mkcol('/team/made')).status).toBe(403);
      });
      expect(endpoints).not.toContain('token');
      await assertStored(owner.direct, owner.tree);
    });

    test.each(['/work/team', '/work'])('T10: renaming %s would cut a guest off, and is refused', async (path) => {
      const { owner, guest } = await team(stack());
      const { status, text } = await owner.dav.move(path, '/renamed');
      expect([status, text]).toEqual([403, expect.stringContaining('guests')]);
      await assertStored(owner.direct, owner.tree);
      expect(await guest.direct.read('/team/a')).toEqual(owner.tree['/work/team/a']);
    });

    test('T10: moving a folder with a mount deep inside is refused', async () => {
      const { guest } = await team(stack(), 'read_write', '/a/b/team');
      await plant(guest.direct, { '/a/b': null });
      expect(await guest.dav.names('/a/b')).toEqual(['team']);
      const { status, text } = await guest.dav.move('/a', '/renamed');
      expect([status, text]).toEqual([403, expect.stringContaining('Unmount')]);
      expect(await guest.direct.homes('/a/b')).toEqual(['/a/b/team']);
    });

    test('T10: the owner moves and deletes inside a share, and the guest sees it at once', async () => {
      const { owner, guest } = await team(stack());
      await servedTree(guest.dav);
      await assertFollowsModel(
        owner,
        { method: 'MOVE', path: '/work/team/sub', to: '/work/team/renamed' },
        { method: 'DELETE', path: '/work/team/a' },
      );
      expect(await servedTree(guest.dav, '/team')).toEqual({
        '/team/renamed': null,
        '/team/renamed/b': owner.tree['/work/team/renamed/b'],
      });
    });
  },
  {},
  FAULTY,
);

test('T10: a mount on every page of a listing hides no file, and is listed once', async () => {
  const stack = await ownStack('sandbox', {}, { pageSize: 3 });
  const { guest } = await team(stack);
  const names = [...'abcdefgh'];
  await plant(guest.direct, filesAt(...names.map((name) => `/${name}`)));
  expect(await guest.dav.names('/')).toEqual([...names, 'own', 'team']);
});
