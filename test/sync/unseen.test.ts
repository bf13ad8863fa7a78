import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { userWith } from '../faults/support/fixtures.ts';
import { seed } from '../http-api/support.ts';
import { onEachUpstream, ownStack } from '../support/suite.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { beginSync, listAll, look, openSync, synced, valuesOf } from './support.ts';

onEachUpstream(
  'a sync client',
  (stack) => {
    /** Starts a save, and holds it just before Tucha gets it. */
    async function heldSave({ dav }, path) {
      let release: () => void;
      const reached = new Promise<void>((resolve) => {
        stack().proxy.intercept = async ({ endpoint }) => {
          if (endpoint !== 'file/add') return undefined;
          stack().proxy.intercept = undefined;
          await new Promise<void>((go) => {
            release = go;
            resolve();
          });
        };
      });
      const saving = dav.put(path, 'the only copy');
      await reached;
      onTestFinished(() => release());
      return () => {
        release();
        return saving;
      };
    }

    test('neither replaces nor deletes what it has not seen', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/d/sub/known': 'x', '/p/edited': 'x', '/saved': 'x', '/ours': 'x' });
      const dav = await beginSync(user);
      for (const home of ['/new', '/p/edited', '/d/sub/new']) await user.direct.put(home);
      await user.dav.put('/saved', 'by another device');
      const before = await user.direct.tree();
      const paths = ['/saved', '/p/edited', '/d'];
      const replies = [];
      for (const path of [...paths, ...paths]) replies.push(await dav.delete(path));
      replies.push(await dav.put('/new', 'x'), await dav.move('/ours', '/new'));
      expect([replies.map(({ status }) => status), await user.direct.tree()]).toEqual([replies.map(() => 412), before]);

      const later = await beginSync(user);
      await later.put('/own upload', 'x');
      for (const path of paths) expect((await later.delete(path)).status, path).toBe(204);
    });

    test('does not delete a save that its DELETE has waited for', async () => {
      const user = await userWith(stack(), '/a/file');
      const dav = await beginSync(user);
      const finish = await heldSave(user, '/a/file');
      const deleting = dav.delete('/a/file');
      await sleep(300);
      expect([(await finish()).status, (await deleting).status]).toEqual([204, 412]);
    });

    test('does not delete a save that began before its sync and ended after its look', async () => {
      const user = await userWith(stack(), '/a/old');
      await beginSync(user);
      const finish = await heldSave(user, '/a/new');
      const dav = await beginSync(user);
      expect([(await finish()).status, (await dav.delete('/a')).status]).toEqual([201, 412]);
    });

    test('does not delete an old folder that another client has put in a file’s place', async () => {
      const user = await userWith(stack(), '/notes', '/archive/thesis');
      const dav = await beginSync(user);
      await user.direct.post('file/remove', { home: '/notes' });
      await user.direct.post('file/rename', { home: '/archive', name: 'notes' });
      expect((await dav.delete('/notes')).status).toBe(412);
    });

    test('deletes nothing in an old folder that another client has put under a name that was free for a while', async () => {
      const user = await userWith(stack(), '/site/index', '/next/index');
      const dav = await beginSync(user);
      await user.direct.post('file/remove', { home: '/site/' });
      expect((await user.dav.delete('/site')).status).toBe(404);
      await user.direct.post('file/rename', { home: '/next', name: 'site' });
      expect((await dav.delete('/site/index')).status).toBe(412);
    });

    test('does not delete what was saved deep in a folder since its previous sync, and is told so once', async () => {
      const user = await userWith(stack(), '/Work/Project/Drafts/old');
      await beginSync(user);
      await user.dav.put('/Work/Project/Drafts/today.txt', 'x');
      // A sync that breaks off after its listings has fetched nothing.
      await listAll(await openSync(user), '/');
      const next = await openSync(user);
      await listAll(next, '/');
      expect((await next.delete('/Work/Project')).status).toBe(412);
      // That of another folder.
      await openSync(user);
      const rights = async () => (await valuesOf('permissions', await openSync(user), '/Work', 1))['/Project'];
      expect([await rights(), await rights()]).toEqual(['RGNVCK', 'RGDNVCK']);
      expect((await (await openSync(user)).delete('/Work/Project')).status).toBe(204);
    });

    test('deletes in a folder that it syncs alone', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Docs/file': 'x' });
      await listAll(await openSync(user, '/Docs'), '/Docs');
      expect((await (await openSync(user, '/Docs')).delete('/Docs/file')).status).toBe(204);
    });

    test('deletes what it has seen, although the gateway’s clock was ahead then', async () => {
      const user = await stack().newUser();
      vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3_600_000, shouldAdvanceTime: true });
      await seed(user.dav, { '/d/file': 'x', '/file': 'x' }).finally(() => vi.useRealTimers());
      const dav = await beginSync(user);
      expect([(await dav.delete('/d')).status, (await dav.delete('/file')).status]).toEqual([204, 204]);
    });

    test('deletes a folder beside which another client has saved', async () => {
      const user = await userWith(stack(), '/p/old/file');
      const dav = await beginSync(user);
      await user.direct.put('/p/sibling');
      expect((await dav.put('/p/sibling', 'x')).status).toBe(412);
      expect((await dav.delete('/p/old')).status).toBe(204);
    });

    test.each(['move', 'copy'])('deletes nothing in a folder that a %s has replaced', async (verb) => {
      const user = await stack().newUser();
      await seed(user.dav, { '/site/index': 'old', '/site/img/a': 'old', '/next/index': 'new', '/next/img/b': 'new' });
      const dav = await beginSync(user);
      await user.dav[verb]('/next', '/site');
      expect([(await dav.delete('/site/index')).status, (await dav.delete('/site/img')).status]).toEqual([412, 412]);
    });

    test('deletes in a folder that it has moved itself, as a guest too', async () => {
      const { owner, guest } = await newTeam(stack());
      await look(synced(guest), '/');
      for (const [user, top] of [
        [owner, HOME],
        [guest, MOUNT],
      ] as const) {
        await seed(owner.dav, { [`${HOME}/Папка/file`]: 'x', [`${HOME}/Папка/sub/file`]: 'x' });
        const dav = await beginSync(user);
        await dav.mkcol(`${top}/new`);
        await dav.move(`${top}/Папка`, `${top}/new/Архив`);
        for (const name of ['file', 'sub']) expect((await dav.delete(`${top}/new/Архив/${name}`)).status).toBe(204);
        await owner.dav.delete(`${HOME}/new`);
      }
    });
  },
  { watchPercent: 0 },
);

test('a guest’s DELETE does not wait for the recovery of a move that it has queued behind', async () => {
  const stack = await ownStack('sandbox', { watchPercent: 0, retrySeconds: 2 });
  const { owner, guest } = await newTeam(stack);
  await seed(owner.dav, Object.fromEntries(Array.from({ length: 20 }, (_, at) => [`${HOME}/a/Папка/${at}`, `${at}`])));
  const dav = await beginSync(guest);
  let writes = 0;
  stack.proxy.intercept = ({ endpoint }) =>
    /^file\/(rename|move|remove|add)/.test(endpoint) && ++writes > 3 ? 'refuse' : undefined;
  const moving = owner.dav.move(`${HOME}/a/Папка`, `${HOME}/a/Архив`);
  await expect.poll(() => writes).toBeGreaterThan(3);
  const deleting = dav.delete(`${MOUNT}/a`);
  expect((await moving).status).toBe(503);
  stack.proxy.intercept = undefined;
  expect((await deleting).status).toBe(412);
});
