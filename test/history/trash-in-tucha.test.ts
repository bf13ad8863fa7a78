import { expect, test } from 'vitest';
import { assertFollowsModel, beforeCall, eventually, FAULTY, userWith } from '../faults/support/fixtures.ts';
import type { Client } from '../support/direct-client.ts';
import { emptyTrash } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

/** Puts entries in the trash that hold no reference on their content (T3). */
async function deleteCopies(direct: Client, home: string, copies: number): Promise<void> {
  for (let copy = 0; copy < copies; copy++) {
    await direct.post('file/copy', { home, folder: '/copies' });
    await direct.post('file/remove', { home: `/copies${home}` });
  }
}

onEachUpstream(
  'the trash',
  (stack) => {
    async function twoWithOneContent() {
      const [a, b] = [await userWith(stack(), '/file'), await stack().newUser()];
      const data = a.tree['/file'] as Buffer;
      await b.direct.add('/mine', data);
      return { a, b, data };
    }

    test("T3: emptying it spares another account's file", async () => {
      const { a, b, data } = await twoWithOneContent();
      await deleteCopies(a.direct, '/file', 2);
      await a.direct.post('file/remove', { home: '/file' });
      await emptyTrash(a.dav);
      expect([await a.direct.trash(), await b.direct.read('/mine')]).toEqual([[], data]);
    });

    test('T3: emptying it allows for what another client deletes meanwhile', async () => {
      const { a, b, data } = await twoWithOneContent();
      await deleteCopies(a.direct, '/file', 1);
      beforeCall(
        stack(),
        ({ endpoint }) => endpoint === 'file/add',
        () => deleteCopies(a.direct, '/file', 5),
      );
      await emptyTrash(a.dav);
      expect([await a.direct.trash(), await b.direct.read('/mine')]).toEqual([[], data]);
    });

    test('emptying it lists no folder', async () => {
      const { dav, direct } = await userWith(stack(), '/file', '/d/e/other');
      await direct.post('file/remove', { home: '/file' });
      expect(await stack().proxy.during(() => emptyTrash(dav))).not.toContain('folder');
    });

    test('while it cannot be listed, a folder is deleted all the same, and the account stays open', async () => {
      const user = await userWith(stack(), '/d/file', '/kept');
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'trashbin' ? 'refuse' : undefined);
      expect((await user.dav.delete('/d')).status).toBe(204);
      expect(await user.dav.names('/')).toEqual(['kept']);
      expect((await user.dav.mkcol('/d')).status).toBe(201);
      stack().proxy.intercept = undefined;
      const first = stack().proxy.calls.length;
      await eventually(async () => {
        await user.dav.names('/');
        expect(
          stack()
            .proxy.calls.slice(first)
            .map(({ endpoint }) => endpoint),
        ).toContain('trashbin');
      });
    });

    async function userOverQuota() {
      const newUser = () => stack().newUser({ quotaBytes: 320 });
      const user = await userWith({ newUser }, '/my_docs/a', '/my-docs/b', '/doc', '/MY-DOCS');
      // Tucha checks no quota for a copy.
      for (const folder of ['/one', '/two', '/three']) {
        await user.direct.post('file/copy', { home: '/my-docs/b', folder });
        Object.assign(user.tree, { [folder]: null, [`${folder}/b`]: user.tree['/my-docs/b'] });
      }
      return user;
    }

    test('T11: an account that is over its quota deletes a folder that has a look-alike', async () => {
      await assertFollowsModel(await userOverQuota(), { method: 'DELETE', path: '/my_docs' });
    });

    test.each(['COPY', 'MOVE'])('T11: over its quota, a refused %s leaves its target', async (method) => {
      const { dav, direct, tree } = await userOverQuota();
      expect((await (method === 'COPY' ? dav.copy('/my_docs', '/doc') : dav.move('/MY-DOCS', '/doc'))).status).toBe(
        507,
      );
      expect(await direct.tree()).toEqual(tree);
    });
  },
  { retrySeconds: 0.5 },
  FAULTY,
);
