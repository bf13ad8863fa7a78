import { expect, it } from 'vitest';
import { hashOf } from '../support/direct-client.ts';
import { check, expectBytes, ok, seeded } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { UPSTREAMS } from '../support/upstream.ts';

onEachUpstream(
  'damage that other clients left',
  (stack) => {
    it('is repaired where a rename broke paths (T1)', async () => {
      const { dav, direct } = await stack().newUser();
      const [one, two] = [await direct.put('/Док/отчёт.txt'), await direct.put('/Док/вложенная/план.txt')];
      await direct.post('file/rename', { home: '/Док', name: 'D' });
      expect(await check(dav)).toEqual(expect.arrayContaining(['/D/отчёт.txt misplaced', '/D/вложенная misplaced']));
      await check(dav, '&repair=true');
      expect(await direct.tree()).toEqual({
        '/D': null,
        '/D/отчёт.txt': one,
        '/D/вложенная': null,
        '/D/вложенная/план.txt': two,
      });
      expect(await check(dav, '&verify=true')).toEqual([]);
    });

    it('does not stop a misplaced file from being overwritten in its folder (T1)', async () => {
      const { dav, direct } = await stack().newUser();
      await direct.put('/Док/отчёт.txt');
      await direct.post('file/rename', { home: '/Док', name: 'D' });
      const data = seeded(50);
      await ok(dav.put('/D/отчёт.txt', data));
      expect(await direct.tree()).toEqual({ '/D': null, '/D/отчёт.txt': data });
    });

    it('is repaired where a size is wrong (T5)', async () => {
      const { dav, direct } = await stack().newUser();
      const data = seeded(100);
      await direct.upload(data);
      await direct.post('file/add', { home: '/a', hash: hashOf(data), size: 99 });
      expect(await check(dav, '&repair=true')).toEqual(['/a wrong-size repaired']);
      await expectBytes(dav, '/a', data);
    });

    it('is reported where content is overwritten (T4), and mended by uploading it again', async () => {
      const { dav, direct } = await stack().newUser();
      const data = await direct.put('/a');
      await direct.upload(Buffer.from(hashOf(data), 'hex'));
      await ok(dav.put('/b', data));
      expect(await direct.tree()).toEqual({ '/a': data, '/b': data });
      await direct.upload(Buffer.from(hashOf(data), 'hex'));
      expect(await check(dav, '&repair=true')).toEqual(['/a wrong-size', '/b wrong-size']);
      await ok(dav.put('/a', data));
      expect(await check(dav, '&verify=true')).toEqual([]);
    });
  },
  { cacheSeconds: 0 },
  UPSTREAMS.filter((kind) => kind !== 'paper'),
);
