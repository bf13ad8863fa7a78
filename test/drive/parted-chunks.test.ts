import { expect, test } from 'vitest';
import { eventually } from '../faults/support/fixtures.ts';
import { tempFolder } from '../state/support.ts';
import { chunkFolders, emptyTrash, expectBytes, ok, seeded, usedBytes } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { UPSTREAMS } from '../support/upstream.ts';

onEachUpstream(
  'a chunked file that another client has moved without its chunks',
  (stack) => {
    async function parted({ forgets }) {
      const user = await stack().newUser();
      const data = seeded(20_000);
      for (const folder of ['/old', '/new']) await user.dav.mkcol(folder);
      await ok(user.dav.put('/old/film', data));
      await user.direct.post('file/move', { home: '/old/film', folder: '/new' });
      if (forgets) await stack().restart({ dataDir: tempFolder() });
      return { ...user, data };
    }

    test.each([false, true])('it reads, by range too, and a copy gets chunks (new database: %s)', async (forgets) => {
      const { dav, direct, data } = await parted({ forgets });
      await expectBytes(dav, '/new/film', data);
      expect((await dav.get('/new/film', { range: 'bytes=9000-9999' })).body).toEqual(data.subarray(9000, 10_000));
      await ok(dav.copy('/new/film', '/copy'));
      await ok(dav.move('/new/film', '/moved'));
      expect(await chunkFolders(direct)).toHaveLength(1);
      for (const path of ['/copy', '/moved']) await expectBytes(dav, path, data);
    });

    test.each([false, true])('it outlives the folder that seemed empty (new database: %s)', async (forgets) => {
      const { dav, data } = await parted({ forgets });
      await ok(dav.delete('/old'));
      await emptyTrash(dav);
      await expectBytes(dav, '/new/film', data);
    });

    test.each([
      ['deleted', (dav) => dav.delete('/old')],
      ['moved over', (dav) => dav.move('/other', '/old')],
      ['copied over', (dav) => dav.copy('/other', '/old')],
    ])('its chunks join it when their folder is %s, so it outlives the database too', async (_, change) => {
      const { dav, direct, data } = await parted({ forgets: false });
      await dav.mkcol('/other');
      await dav.names('/new');
      await ok(change(dav));
      await emptyTrash(dav);
      await stack().restart({ dataDir: tempFolder() });
      await expectBytes(dav, '/new/film', data);
      await ok(dav.delete('/new/film'));
      await eventually(async () => expect(await usedBytes(direct)).toBe(0));
    });

    test('it outlives another client’s deletion of its chunks, and the emptying of the trash', async () => {
      const { dav, direct, data } = await parted({ forgets: true });
      await direct.post('file/remove', { home: '/old' });
      await emptyTrash(dav);
      await expectBytes(dav, '/new/film', data);
    });
  },
  { chunkFilesOver: 4096, cacheSeconds: 0 },
  UPSTREAMS.filter((kind) => kind !== 'paper'),
);
