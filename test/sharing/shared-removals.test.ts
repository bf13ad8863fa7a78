import { expect, test } from 'vitest';
import { FAULTY, userWith } from '../faults/support/fixtures.ts';
import { assertStored, servedTree } from '../faults/support/tree.ts';
import { onEachUpstream } from '../support/suite.ts';

onEachUpstream(
  'removals and shares',
  (stack) => {
    async function sharing(home: string, files: string[], access = 'read_write') {
      const owner = await userWith(stack(), ...files);
      const guest = await stack().newUser();
      await owner.dav.names('/');
      await owner.direct.share(home, guest.direct, access, '/m');
      const isShared = async () => (await owner.direct.get('folder/shared/info', { home })).body.invited?.length === 1;
      return { owner, guest, isShared };
    }

    test.each([
      ['DELETE of a file', '/notes', '/Notes/team', (dav) => dav.delete('/notes')],
      ['DELETE of a folder', '/a_b/file', '/a-b/deep/team', (dav) => dav.delete('/a_b')],
      ['DELETE below a look-alike', '/a_b/x', '/a-b/x/team', (dav) => dav.delete('/a_b/x')],
      ['MOVE', '/notes', '/Notes/team', (dav) => dav.move('/notes', '/other')],
      ['MOVE over a file', '/notes', '/Notes/team', (dav) => dav.move('/spare', '/notes')],
      ['COPY over a folder', '/a_b/file', '/a-b/team', (dav) => dav.copy('/spare', '/a_b')],
    ])("T2: %s that would end a look-alike's share is refused", async (_, victim, home, request) => {
      const { owner, isShared } = await sharing(home, [victim, `${home}/file`, '/spare']);
      const { status, text } = await request(owner.dav);
      expect([status, text, await isShared()]).toEqual([403, expect.stringContaining('stop sharing'), true]);
      await assertStored(owner.direct, owner.tree);
    });

    test('T2: so is one whose look-alike another client has just made', async () => {
      const { dav, direct } = await userWith(stack(), '/notes');
      await dav.names('/');
      await direct.put('/Notes/team/file');
      await direct.share('/Notes/team', (await stack().newUser()).direct);
      expect((await dav.delete('/notes')).status).toBe(403);
    });

    test('T2: a look-alike that is itself shared is in no danger', async () => {
      const { owner, isShared } = await sharing('/Notes', ['/notes', '/Notes/team/file']);
      expect([(await owner.dav.delete('/notes')).status, await isShared()]).toEqual([204, true]);
    });

    test.each(['/Work/Team', '/Work'])('a guest who could write keeps the files when %s is deleted', async (path) => {
      const { owner, guest } = await sharing('/Work/Team', [
        '/Work/Team/a',
        '/Work/Team/sub/b',
        '/Work/c',
        '/work/team',
      ]);
      // After this, Tucha leaves a deleted folder's children behind (T15).
      await Promise.all(Array.from({ length: 40 }, () => owner.direct.homes('/')));
      expect((await owner.dav.delete(path)).status).toBe(204);
      const deletions = await owner.dav.names('/.tucha/trash');
      expect(deletions).toHaveLength(1);
      expect(Object.keys(await servedTree(owner.dav)).some((other) => other.startsWith(path))).toBe(false);
      await assertStored(
        owner.direct,
        Object.fromEntries(Object.entries(owner.tree).filter(([one]) => !one.startsWith(path))),
      );
      const { '/Work/Team/a': a, '/Work/Team/sub/b': b } = owner.tree;
      await assertStored(guest.direct, { '/m': null, '/m/a': a, '/m/sub': null, '/m/sub/b': b });
    });

    test('T1: a shared folder with misplaced files must be repaired first', async () => {
      const { dav, direct } = await userWith(stack(), '/папка/отчёт за год.txt');
      await direct.post('file/rename', { home: '/папка', name: 'Team' });
      await direct.share('/Team', (await stack().newUser()).direct);
      expect([(await dav.delete('/Team')).status, await dav.names('/Team')]).toEqual([409, ['отчёт за год.txt']]);
    });

    test('a guest who could only read keeps nothing', async () => {
      const { owner, guest } = await sharing('/Team', ['/Team/a'], 'read_only');
      expect([(await owner.dav.delete('/Team')).status, await guest.direct.tree()]).toEqual([204, {}]);
    });

    test('a shared folder is not replaced', async () => {
      const { owner, isShared } = await sharing('/Team', ['/Team/a', '/other/b', '/file']);
      const replies = [await owner.dav.move('/other', '/Team'), await owner.dav.copy('/file', '/Team')];
      expect([...replies.map(({ status }) => status), await isShared()]).toEqual([403, 403, true]);
      await assertStored(owner.direct, owner.tree);
    });
  },
  { cacheSeconds: 600 },
  FAULTY,
);
