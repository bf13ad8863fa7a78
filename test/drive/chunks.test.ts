import { expect, it, vi } from 'vitest';
import { hashOf } from '../support/direct-client.ts';
import { check, chunkFolders, emptyTrash, expectBytes, ok, pastPaths, seeded, usedBytes } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

const THRESHOLD = 4096;
const MANIFEST = 509;
const OPTIONS = { chunkFilesOver: '4KiB', cacheSeconds: 0 };

onEachUpstream(
  'a chunked file',
  (stack) => {
    it('is one file to a client, and chunks that a person can join in Tucha', async () => {
      const { dav, direct } = await stack().newUser({ fileSizeLimit: THRESHOLD });
      const data = seeded(12_000);
      await ok(dav.mkcol('/Док'));
      const { headers } = await ok(dav.put('/Док/a.img', data, { 'x-oc-mtime': 1_500_000_000 }));
      expect(headers.etag).toContain(hashOf(data));
      expect(await dav.names('/Док')).toEqual(['a.img']);
      expect(await dav.names('/')).toEqual(['Док']);
      const head = await dav.send('HEAD', '/Док/a.img');
      expect(head.headers).toMatchObject({
        'content-length': '12000',
        'last-modified': 'Fri, 14 Jul 2017 02:40:00 GMT',
      });
      await expectBytes(dav, '/Док/a.img', data);
      const tree = await direct.tree();
      const parts = Object.keys(tree).filter((path) =>
        path.startsWith(`/Док/.tucha-chunks-${hashOf(tree['/Док/a.img'])}/`),
      );
      expect(Buffer.concat(parts.sort().map((path) => tree[path])).equals(data)).toBe(true);
      expect(await usedBytes(direct)).toBe(data.length + MANIFEST);
    });

    it('starts above the threshold, with or without a length', async () => {
      const { dav, direct } = await stack().newUser();
      const [plain, large] = [seeded(THRESHOLD), seeded(THRESHOLD + 1)];
      await ok(dav.put('/plain', [plain.subarray(0, 99), plain.subarray(99)]));
      await ok(dav.put('/large', [large.subarray(0, 99), large.subarray(99)]));
      expect((await direct.items('/')).filter((item) => item.hash).map((item) => item.size)).toEqual([
        MANIFEST,
        THRESHOLD,
      ]);
      await expectBytes(dav, '/large', large);
    });

    it('fetches only the chunks of a range', async () => {
      const { dav } = await stack().newUser();
      const data = seeded(24_000);
      await ok(dav.put('/a', data));
      for (const [start, end] of [
        [0, 0],
        [3000, 9000],
        [23_990, 23_999],
      ]) {
        expect((await dav.get('/a', { range: `bytes=${start}-${end}` })).body).toEqual(data.subarray(start, end + 1));
      }
      const before = stack().proxy.calls.length;
      await dav.get('/a', { range: 'bytes=10000-10000' });
      const calls = stack().proxy.calls.slice(before);
      expect(
        calls.filter(({ endpoint, path }) => endpoint === 'get' && /\d{8}$/.test(path.split('/')[3] ?? '')),
      ).toHaveLength(1);
    });

    it('sends only the chunks near an insertion, and frees the replaced ones', async () => {
      const { dav, direct } = await stack().newUser();
      const data = seeded(60_000, Buffer.alloc(16, 1));
      const edited = Buffer.concat([data.subarray(0, 30_000), seeded(10), data.subarray(30_000)]);
      await ok(dav.put('/a', data));
      const calls = await stack().proxy.during(() => ok(dav.put('/a', edited)));
      expect(calls.filter((endpoint) => endpoint === 'upload').length).toBeLessThan(8);
      expect(await usedBytes(direct)).toBe(edited.length + MANIFEST);
      expect(await pastPaths(dav)).toEqual([]);
      await emptyTrash(dav);
      await expectBytes(dav, '/a', edited);
      await ok(dav.put('/a', 'small now'));
      expect(await direct.tree()).toEqual({ '/a': Buffer.from('small now') });
    });

    it('is copied, renamed and moved with its chunks, also beside a twin', async () => {
      const { dav, direct } = await stack().newUser();
      const data = seeded(6000);
      for (const folder of ['/x', '/я']) await ok(dav.mkcol(folder));
      await ok(dav.put('/a', data));
      await ok(dav.copy('/a', '/twin'));
      await ok(dav.move('/a', '/я/b'));
      await ok(dav.move('/я/b', '/x/c'));
      await ok(dav.move('/x', '/y'));
      await ok(dav.copy('/y', '/я/z'));
      for (const path of ['/twin', '/y/c', '/я/z/c']) await expectBytes(dav, path, data);
      await ok(dav.move('/twin', '/y/c'));
      await ok(dav.delete('/я'));
      await emptyTrash(dav);
      await expectBytes(dav, '/y/c', data);
      expect(await usedBytes(direct)).toBe(data.length + MANIFEST);
    });

    it('comes back from the trash and from its history', async () => {
      const { dav } = await stack().newUser({ versionHistory: true });
      const [first, second] = [seeded(6000), seeded(7000)];
      await ok(dav.mkcol('/f'));
      await ok(dav.put('/f/a', first));
      await ok(dav.put('/f/a', second));
      const [version] = await pastPaths(dav, '/.tucha/versions/f/a');
      await ok(dav.copy(version, '/old'));
      await expectBytes(dav, '/old', first);
      await ok(dav.delete('/old'));
      await ok(dav.delete('/f'));
      const [file, folder, ...more] = await pastPaths(dav);
      expect([(await dav.send('HEAD', file)).headers['content-length'], more]).toEqual(['6000', []]);
      await ok(dav.move(file, '/back'));
      await ok(dav.move(folder, '/g'));
      await emptyTrash(dav);
      await expectBytes(dav, '/back', first);
      await expectBytes(dav, '/g/a', second);
      expect(await check(dav, '&verify=true')).toEqual([]);
    });

    it('is restored although a twin has taken its chunks elsewhere', async () => {
      const { dav } = await stack().newUser();
      const data = seeded(6000);
      await ok(dav.mkcol('/f'));
      await ok(dav.put('/a', data));
      await ok(dav.copy('/a', '/twin'));
      await ok(dav.delete('/a'));
      await ok(dav.move('/twin', '/f/twin'));
      const [deleted] = await pastPaths(dav);
      await expectBytes(dav, deleted, data);
      await ok(dav.move(deleted, '/a'));
      await expectBytes(dav, '/a', data);
    });

    it('leaves the old file and no chunk when its upload is cut off or over quota', async () => {
      const { dav, direct } = await stack().newUser({ quotaBytes: 20_000 });
      const old = await direct.put('/a');
      async function* cutOff() {
        yield seeded(15_000);
        await vi.waitFor(async () => expect(await usedBytes(direct)).toBeGreaterThan(old.length), 20_000);
        throw new Error('cut off');
      }
      await expect(dav.put('/a', cutOff())).rejects.toThrow('cut off');
      await vi.waitFor(async () => expect(await chunkFolders(direct)).toEqual([]), 20_000);
      expect((await dav.put('/a', [seeded(30_000)])).status).toBe(507);
      expect(await direct.tree()).toEqual({ '/a': old });
    });

    it('is read by its list when another client takes its chunks; a repair brings them back', async () => {
      const { dav, direct } = await stack().newUser();
      const data = seeded(9000);
      await ok(dav.mkcol('/f'));
      await ok(dav.put('/a', data));
      const [folder] = await chunkFolders(direct);
      await direct.post('file/remove', { home: `${folder}/00000002` });
      await expectBytes(dav, '/a', data);
      expect(await check(dav, '&repair=true')).toEqual(['/a missing repaired']);
      await direct.post('file/move', { home: '/a', folder: '/f' });
      await expectBytes(dav, '/f/a', data);
      expect(await check(dav)).toEqual([`${folder} unused-chunks`, '/f/a missing']);
      expect(await check(dav, '&repair=true')).toEqual([`${folder} unused-chunks repaired`, '/f/a missing repaired']);
      await expectBytes(dav, '/f/a', data);
    });

    it("is never confused with a user's own files", async () => {
      const { dav, direct } = await stack().newUser();
      await ok(dav.put('/a', seeded(6000)));
      const manifest = (await direct.read('/a')) as Buffer;
      let lookAlike = seeded(MANIFEST);
      while (!hashOf(lookAlike).startsWith('C4D')) lookAlike = seeded(MANIFEST);
      await ok(dav.put('/manifest', manifest));
      await ok(dav.put('/look-alike', lookAlike));
      await expectBytes(dav, '/manifest', manifest);
      await ok(dav.delete('/look-alike'));
      await ok(dav.move((await pastPaths(dav))[0], '/look-alike'));
      await expectBytes(dav, '/look-alike', lookAlike);
      expect((await dav.mkcol(`/.tucha-chunks-${'A'.repeat(40)}`)).status).toBe(403);
      await ok(dav.mkcol('/.tucha-chunks-mine'));
      expect(await dav.names('/')).toEqual(['.tucha-chunks-mine', 'a', 'look-alike', 'manifest']);
    });

    it("is written in a share, where the owner's repair frees what the guest replaced", async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await ok(owner.dav.mkcol('/team'));
      await owner.direct.share('/team', guest.direct);
      const data = seeded(7000);
      await ok(guest.dav.put('/team/a', seeded(6000)));
      await ok(guest.dav.put('/team/a', data));
      await expectBytes(guest.dav, '/team/a', data);
      expect(await check(owner.dav, '&repair=true')).toEqual([expect.stringMatching(/unused-chunks repaired$/)]);
      await expectBytes(owner.dav, '/team/a', data);
      expect([await usedBytes(owner.direct), await usedBytes(guest.direct)]).toEqual([data.length + MANIFEST, 0]);
    });

    it('gives a reader the old file to its end while it is overwritten', async () => {
      const { dav, direct } = await stack().newUser();
      const [old, next] = [seeded(16_000), seeded(6000)];
      await ok(dav.put('/a', old));
      stack().proxy.intercept = async ({ endpoint, path }) => {
        if (endpoint !== 'get' || !path.endsWith('/00000003')) return;
        stack().proxy.intercept = undefined;
        await ok(dav.put('/a', next));
      };
      await expectBytes(dav, '/a', old);
      await expectBytes(dav, '/a', next);
      await vi.waitFor(async () => expect(await chunkFolders(direct)).toHaveLength(1), 20_000);
    });
  },
  OPTIONS,
);
