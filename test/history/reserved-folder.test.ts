import { expect, it } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { emptyTrash, expectBytes, ok, pastPaths, seeded } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

const DATED = String.raw`^/\.tucha/trash/\d{4}-\d\d-\d\d \d\d\.\d\d\.\d\d (\(\d\) )?`;

onEachUpstream(
  'the trash and versions',
  (stack, kind) => {
    it('are out of the root listing, and cannot be changed', async () => {
      const { dav } = await stack().newUser();
      await ok(dav.put('/a', 'a'));
      expect([await dav.names('/'), await dav.names('/.tucha')]).toEqual([['a'], ['past', 'trash', 'versions']]);
      const changes = [
        dav.put('/.tucha/trash/b', 'b'),
        dav.mkcol('/.tucha/new'),
        dav.delete('/.tucha/trash'),
        dav.move('/a', '/.tucha/trash/a'),
      ];
      expect((await Promise.all(changes)).map((reply) => reply.status)).toEqual([403, 403, 403, 403]);
    });

    it('restores the deletion that was chosen, and hides one that was moved out', async () => {
      const { dav } = await stack().newUser();
      const versions = [seeded(50), seeded(60), seeded(70)];
      for (const data of versions) {
        await ok(dav.put('/отчёт.txt', data));
        await ok(dav.delete('/отчёт.txt'));
      }
      const deleted = await pastPaths(dav);
      expect(deleted).toEqual(Array(3).fill(expect.stringMatching(`${DATED}отчёт.txt$`)));
      await ok(dav.copy(deleted[2], '/copy'));
      await ok(dav.move(deleted[1], '/отчёт.txt'));
      expect(await pastPaths(dav)).toEqual([deleted[0], deleted[2]]);
      expect((await dav.move(deleted[0], '/copy', { overwrite: 'F' })).status).toBe(412);
      await emptyTrash(dav);
      expect(await pastPaths(dav)).toEqual([]);
      await expectBytes(dav, '/отчёт.txt', versions[1]);
      await expectBytes(dav, '/copy', versions[2]);
    });

    // The specification's server keeps no entries for what a removed folder held.
    const removers = kind === 'paper' ? ['the gateway'] : ['the gateway', 'another client'];
    it.each(removers)('shows a folder that %s deleted as one tree, and restores it whole', async (remover) => {
      const { dav, direct } = await stack().newUser();
      for (const folder of ['/a-b', '/a_b', '/a_b/sub', '/a_b/sub/empty']) await ok(dav.mkcol(folder));
      for (const file of ['/a-b/live', '/a_b/one', '/a_b/sub/two']) await ok(dav.put(file, seeded(40)));
      const before = await direct.tree();
      await (remover === 'the gateway' ? ok(dav.delete('/a_b')) : direct.post('file/remove', { home: '/a_b/' }));
      const [folder, ...others] = await pastPaths(dav);
      expect([await dav.names(folder), others]).toEqual([['one', 'sub'], []]);
      expect(await dav.names(`${folder}/sub`)).toEqual(['empty', 'two']);
      await ok(dav.move(folder, '/a_b'));
      await emptyTrash(dav);
      expect(await direct.tree()).toEqual(before);
    });

    it("keeps a live file's content when the trash holds copies that took no reference", async () => {
      const { dav, direct } = await stack().newUser();
      const data = await direct.put('/a');
      for (const folder of ['/x', '/y', '/z']) {
        await direct.post('folder/add', { home: folder });
        await direct.post('file/copy', { home: '/a', folder });
        await ok(dav.delete(folder));
      }
      await emptyTrash(dav);
      expect([await direct.tree(), await direct.trash()]).toEqual([{ '/a': data }, []]);
    });

    it('lists earlier versions without placeholders, and restores one', async () => {
      const { dav } = await stack().newUser({ versionHistory: true });
      const versions = [Buffer.alloc(0), seeded(50), seeded(60), seeded(70)];
      await ok(dav.mkcol('/f'));
      for (const data of versions) await ok(dav.put('/f/a.txt', data));
      expect(await dav.names('/.tucha/versions/f')).toEqual(['a.txt']);
      const earlier = await pastPaths(dav, '/.tucha/versions/f/a.txt');
      expect(earlier).toHaveLength(2);
      await ok(dav.copy(earlier[0], '/f/a.txt'));
      await expectBytes(dav, '/f/a.txt', versions[1]);
      expect(await pastPaths(dav, '/.tucha/versions/f/a.txt')).toHaveLength(3);
    });

    it('shows an app password only what was below its root', async () => {
      const { dav, email } = await stack().newUser();
      await ok(dav.mkcol('/nas'));

      const terms = JSON.stringify({ name: 'nas', root: '/nas' });
      const made = await ok(
        dav.send('POST', '/.tucha/api/app-passwords', { 'content-type': 'application/json' }, terms),
      );
      const nas = new DavClient(stack().gateway.url, { email, password: JSON.parse(made.text).password });
      for (const path of ['/private', '/nas/backup']) {
        await ok(dav.put(path, 'x'));
        await ok(dav.delete(path));
      }
      const [secret, backup] = await pastPaths(dav);
      expect(await pastPaths(nas)).toEqual([backup]);
      expect((await nas.copy(secret, '/stolen')).status).toBe(404);
      await ok(nas.move(backup, '/backup'));
      expect(await dav.names('/nas')).toEqual(['backup']);
    });
  },
  { cacheSeconds: 0 },
);
