import { expect, it } from 'vitest';
import { tempFolder } from '../state/support.ts';
import { chunkFolders, expectBytes, ok, pastPaths, seeded } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { UPSTREAMS } from '../support/upstream.ts';

onEachUpstream(
  'beside another Tucha client',
  (stack) => {
    it('a chunked upload fails, and leaves the old file, if its chunks so far are deleted', async () => {
      const { dav, direct } = await stack().newUser();
      const old = await direct.put('/a');
      stack().proxy.intercept = async ({ endpoint, fields }) => {
        const home = fields.get('home') ?? '';
        if (endpoint !== 'file/add' || !home.includes('/whole-')) return;
        await direct.post('file/remove', { home: home.replace(/whole-.*/, '00000001') });
      };
      expect((await dav.put('/a', seeded(9000))).status).toBe(503);
      expect(await direct.tree()).toEqual({ '/a': old });
    });

    it('a chunked file whose chunk is nowhere to be found is not read, and replaces no other', async () => {
      const { dav, direct } = await stack().newUser();
      const sound = await direct.put('/sound');
      await ok(dav.put('/a', seeded(9000)));
      await direct.post('file/remove', { home: `${(await chunkFolders(direct))[0]}/00000002` });
      await direct.post('trashbin/empty');
      await stack().restart({ dataDir: tempFolder() });
      expect([(await dav.get('/a')).status, (await dav.copy('/a', '/sound')).status]).toEqual([502, 502]);
      await expectBytes(dav, '/sound', sound);
    });

    it.each([
      ['a move', (dav) => dav.move('/a', '/d/a')],
      ['a chunked upload', (dav) => dav.put('/d/a', seeded(9000))],
    ])('%s does not vanish below a file that has replaced a cached folder (T6)', async (_name, change) => {
      const { dav, direct } = await stack().newUser();
      const data = await direct.put('/a');
      await ok(dav.mkcol('/d'));
      const cover = await direct.put('/d');
      expect((await change(dav)).status).toBe(409);
      expect(await direct.tree()).toEqual({ '/a': data, '/d': cover });
    });

    it('a share that its owner has renamed fails, and is neither empty nor made anew (T10)', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      const data = await owner.direct.put('/team/a');
      await owner.direct.share('/team', guest.direct);
      await owner.direct.post('file/rename', { home: '/team', name: 'crew' });
      const { dav } = guest;
      const replies = [await dav.propfind('/team'), await dav.get('/team/a'), await dav.put('/team/b', 'b')];
      expect(replies.map(({ status }) => status)).toEqual([503, 503, 503]);
      expect(await owner.direct.tree()).toEqual({ '/crew': null, '/crew/a': data });
      await ok(dav.raw('DELETE', '/.tucha/api/mounts?path=/team'));
      expect((await dav.get('/team/a')).status).toBe(404);
    });

    it('a deleted folder holds its last file, and an earlier one of that name shows apart', async () => {
      const { dav, direct } = await stack().newUser();
      const earlier = await direct.put('/d/a');
      await direct.post('file/remove', { home: '/d/a' });
      const last = await direct.put('/d/a');
      await direct.post('file/remove', { home: '/d/' });
      const [file, folder] = await pastPaths(dav);
      await ok(dav.copy(file, '/earlier'));
      await expectBytes(dav, '/earlier', earlier);
      await ok(dav.copy(folder, '/back'));
      await expectBytes(dav, '/back/a', last);
    });
  },
  { chunkFilesOver: '4KiB', cacheSeconds: 60 },
  UPSTREAMS.filter((kind) => kind !== 'paper'),
);
