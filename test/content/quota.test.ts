import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { assertFollowsModel, filesAt, userWith } from '../faults/support/fixtures.ts';
import { assertStored, plant, servedTree } from '../faults/support/tree.ts';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';

onEachUpstream(
  "Tucha's limits",
  (stack) => {
    test('T9: a time survives a move, and gives way when another client changes the file', async () => {
      const { dav, direct } = await stack().newUser();
      const time = new Date('2001-02-03T04:05:06Z');
      const data = randomBytes(64);
      await dav.put('/a', data, { 'x-oc-mtime': time.getTime() / 1000 });
      await dav.move('/a', '/b');
      await assertStored(direct, { '/b': data });
      const ours = (await dav.get('/b')).headers;
      expect(ours['last-modified']).toBe(time.toUTCString());

      const changed = await direct.put('/b');
      const theirs = await dav.get('/b', { 'if-none-match': ours.etag as string });
      const { mtime } = (await direct.get('file', { home: '/b' })).body;
      expect([theirs.body, theirs.headers['last-modified']]).toEqual([changed, new Date(mtime * 1000).toUTCString()]);
    });

    test('T11: a full quota gives 507, and leaves the old file', async () => {
      const { dav, direct } = await stack().newUser({ quotaBytes: 1000 });
      const tree = await plant(direct, { '/a': randomBytes(600), '/b': randomBytes(100) });
      expect((await dav.put('/a', randomBytes(950))).status).toBe(507);
      expect((await dav.put('/a', [randomBytes(950)])).status).toBe(507);
      expect((await dav.put('/new', randomBytes(400))).status).toBe(507);
      expect((await dav.copy('/a', '/b')).status).toBe(507);
      await assertStored(direct, tree);
    });

    test('T11: a copy of a tree that runs out of quota is undone', async () => {
      const { dav, direct } = await stack().newUser({ quotaBytes: 64 * 33 });
      const sources = Array.from({ length: 20 }, (_, at) => `/x/${at}`);
      const tree = await plant(direct, filesAt(...sources, '/y/0', '/y/other'));
      expect((await dav.copy('/x', '/y')).status).toBe(507);
      await assertStored(direct, tree);
    });

    test('T11: a full account can still rename a Cyrillic folder, and delete', async () => {
      const user = await stack().newUser({ quotaBytes: 128 });
      await assertFollowsModel(
        { ...user, tree: await plant(user.direct, filesAt('/Док/a', '/док_/b')) },
        { method: 'MOVE', path: '/Док', to: '/D' },
        { method: 'DELETE', path: '/док_' },
      );
    });

    test("T11: a file over the account's size limit gives 413, and leaves the old file", async () => {
      const { dav, direct } = await stack().newUser({ fileSizeLimit: 1000 });
      const tree = await plant(direct, filesAt('/a'));
      expect((await dav.put('/a', randomBytes(1001))).status).toBe(413);
      await assertStored(direct, tree);
    });

    test('T12: a deleted folder comes back whole', async () => {
      const { dav, direct, tree } = await userWith(stack(), '/dir/a', '/dir/sub/b');
      await dav.delete('/dir');
      const [name, ...others] = await dav.names('/.tucha/trash');
      expect(others).toEqual([]);
      expect((await dav.move(`/.tucha/trash/${name}`, '/dir')).status).toBe(201);
      await assertStored(direct, tree);
    });

    test('T12: each of two deletions of one path can be restored', async () => {
      const { dav, direct } = await stack().newUser();
      const versions = [randomBytes(64), randomBytes(65)];
      for (const data of versions) {
        await dav.put('/a', data);
        await dav.delete('/a');
      }
      for (const [at, name] of (await dav.names('/.tucha/trash')).entries()) {
        await dav.copy(`/.tucha/trash/${name}`, `/${at}`);
      }
      await direct.post('trashbin/empty');
      expect(new Set(Object.values(await direct.tree()))).toEqual(new Set(versions));
    });

    test('T13: a wrong password is 401, though Tucha answers it with 200', async () => {
      const { email, direct } = await stack().newUser();
      const dav = new DavClient(stack().gateway.url, { email, password: 'wrong' });
      expect((await dav.put('/a', 'text')).status).toBe(401);
      await assertStored(direct, {});
    });

    test('T13: the shards are reached at TUCHA_URL, whatever address Tucha gives for them', async () => {
      const user = await userWith(stack());
      const endpoints = await stack().proxy.during(() =>
        assertFollowsModel(user, { method: 'PUT', path: '/a', body: randomBytes(64) }, { method: 'GET', path: '/a' }),
      );
      expect(endpoints).toEqual(expect.arrayContaining(['upload', 'get']));
    });

    test('T13: a file is not taken for an empty folder, and NFC and NFD twins both stay', async () => {
      const user = await userWith(stack(), '/й'.normalize('NFC'), '/й'.normalize('NFD'), '/file');
      expect(await servedTree(user.dav)).toEqual(user.tree);
      await assertFollowsModel(
        user,
        { method: 'MKCOL', path: '/file/sub' },
        { method: 'PUT', path: '/й'.normalize('NFD'), body: randomBytes(64) },
      );
    });
  },
  { cacheSeconds: 0 },
);
