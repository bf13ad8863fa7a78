import { describe, expect, test } from 'vitest';
import { userWith } from '../faults/support/fixtures.ts';
import { onEachUpstream } from '../support/suite.ts';
import { beginSync, etagOf, look, synced, valuesOf, whileDatabaseRefuses } from './support.ts';

// Nothing in such a folder is newer than the sync, so only its arrival can tell.
onEachUpstream(
  'an old folder that another client puts under a known name',
  (stack) => {
    async function userWithSubfolders(count, ...files) {
      const user = await userWith(stack(), '/p/a/x', '/archive/thesis', ...files);
      for (let at = 0; at < count; at++) await user.direct.post('folder/add', { home: `/p/s${at}` });
      return user;
    }

    async function putArchiveAtNotes({ direct }) {
      await direct.post('file/rename', { home: '/archive', name: 'notes' });
      await direct.post('file/move', { home: '/notes', folder: '/p' });
    }

    describe.each([3, 40])('beside %i others', (count) => {
      test.each([
        ['a file', '/p/notes', '/p/notes'],
        ['a folder', '/p/notes/thesis', '/p/notes'],
        ['a folder, from inside', '/p/notes/thesis', '/p/notes/thesis'],
      ])('is not deleted in place of %s', async (_, first, deleted) => {
        const user = await userWithSubfolders(count, first);
        const dav = await beginSync(user);
        await user.direct.post('file/remove', { home: first });
        if (first !== '/p/notes') {
          await user.direct.post('file/remove', { home: '/p/notes/' });
          expect((await user.dav.delete('/p/notes')).status).toBe(404);
        }
        await putArchiveAtNotes(user);
        expect((await dav.delete(deleted)).status).toBe(412);
        expect((await (await beginSync(user)).delete(deleted)).status).toBe(204);
      });

      test.each(['/p/notes', '/p/notes/thesis'])('keeps %s if it was only renamed', async (deleted) => {
        const user = await userWithSubfolders(count, '/p/notes/thesis', '/p/work/thesis');
        const dav = await beginSync(user);
        expect((await user.dav.delete('/p/notes')).status).toBe(204);
        await user.direct.post('file/rename', { home: '/p/work', name: 'notes' });
        expect((await dav.delete(deleted)).status).toBe(412);
        expect((await (await beginSync(user)).delete(deleted)).status).toBe(204);
      });

      test.each([
        ['the gateway deleted', ({ dav }) => dav.delete('/p/notes'), 204],
        ['the gateway moved', ({ dav }) => dav.move('/p/notes', '/moved'), 201],
        [
          'another client deleted',
          async ({ dav, direct }) => {
            for (const home of ['/p/notes/old', '/p/notes/']) await direct.post('file/remove', { home });
            return dav.delete('/p/notes');
          },
          404,
        ],
      ])('has neither the id nor the ETag of the one that %s', async (_, takeAway, status) => {
        const user = await userWithSubfolders(count, '/p/notes/old');
        const before = await look(synced(user), '/p');
        expect((await takeAway(user)).status).toBe(status);
        await putArchiveAtNotes(user);
        expect((await user.dav.mkcol('/p/notes')).status).toBe(405);
        const after = await look(synced(user), '/p', 1);
        for (const name of ['id', 'getetag']) expect(after['/notes'][name], name).not.toBe(before['/notes'][name]);
        for (const name of ['id', 'getetag']) expect(after['/s0'][name], name).toBe(before['/s0'][name]);
      });

      test('is not lost on a sync if the database failed when it was found', async () => {
        const user = await userWithSubfolders(count, '/p/notes');
        const dav = await beginSync(user);
        const [etag, ids] = [await etagOf(dav), await valuesOf('id', dav, '/p', 1)];
        await user.direct.post('file/remove', { home: '/p/notes' });
        await putArchiveAtNotes(user);
        await whileDatabaseRefuses(stack(), async () => {
          expect([(await dav.delete('/p/notes')).status, (await dav.delete('/p/notes')).status]).toEqual([503, 503]);
          expect((await dav.get('/p/a/x')).status).toBe(200);
        });
        expect((await dav.delete('/p/notes')).status).toBe(412);
        expect(await etagOf(dav)).not.toBe(etag);
        expect((await valuesOf('id', dav, '/p', 1))['/s0']).toBe(ids['/s0']);
      });
    });
  },
  { watchPercent: 0 },
);
