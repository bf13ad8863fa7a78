import { expect, it } from 'vitest';
import { withAppPassword } from '../http-api/support.ts';
import { expectBytes, ok, pastPaths, seeded, usedBytes } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

const SCRATCH = '/.tucha-dav-folder';

async function deleteFiles(dav, ...contents: Buffer[]): Promise<string[]> {
  for (const [index, data] of contents.entries()) {
    await ok(dav.put(`/${index}`, data));
    await ok(dav.delete(`/${index}`));
  }
  return pastPaths(dav);
}

async function expectRange(dav, path: string, data: Buffer, start: number, end: number): Promise<void> {
  const { status, body } = await dav.send('GET', path, { range: `bytes=${start}-${end}` });
  expect([status, body.equals(data.subarray(start, end + 1))]).toEqual([206, true]);
}

onEachUpstream(
  'a deleted file or an old version',
  (stack, kind) => {
    it.each([12, 21, 300_000, 1_200_000])('of %i bytes opens where it is, whole and in part', async (size) => {
      const { dav, direct } = await stack().newUser({ versionHistory: true });
      const [old, last] = [seeded(size), seeded(size)];
      for (const data of [old, last]) await ok(dav.put('/file', data));
      const [version] = await pastPaths(dav, '/.tucha/versions/file');
      await expectBytes(dav, version, old);
      await expectRange(dav, version, old, 3, size - 4);
      await ok(dav.delete('/file'));
      const [deleted] = await pastPaths(dav);
      const entries = (await direct.trash()).length;
      await expectBytes(dav, deleted, last);
      await expectRange(dav, deleted, last, size - 5, size - 1);
      expect([await dav.names('/'), await usedBytes(direct), (await direct.trash()).length]).toEqual([[], 0, entries]);
      expect(await direct.items('/')).toMatchObject(size > 20 ? [{ home: SCRATCH, hash: '0'.repeat(40) }] : []);
    });

    it('counts in the size of the trash as one file, and only while it is there', async () => {
      const { dav } = await stack().newUser();
      const totals = async () => JSON.parse((await dav.get('/.tucha/api/trash')).text);
      const [path] = await deleteFiles(dav, seeded(600_000));
      expect(await totals()).toEqual({ files: 1, bytes: 600_000 });
      await ok(dav.move(path, '/back'));
      expect(await totals()).toEqual({ files: 0, bytes: 0 });
    });

    it('gives each of many readers its own bytes, although all have one size', async () => {
      const { dav } = await stack().newUser();
      const contents = Array.from({ length: 8 }, () => seeded(300_000));
      const paths = await deleteFiles(dav, ...contents);
      await Promise.all(paths.map((path, index) => expectRange(dav, path, contents[index], 10, 290_000)));
    });

    it('never gives the bytes that another gateway has put under the scratch name', async () => {
      const { dav, direct } = await stack().newUser();
      const [data, other] = [seeded(300_000), seeded(300_000)];
      const [path] = await deleteFiles(dav, data);
      stack().proxy.intercept = async ({ endpoint, path }) => {
        if (endpoint !== 'get' || !path.endsWith(SCRATCH)) return undefined;
        stack().proxy.intercept = undefined;
        await direct.put(SCRATCH, other);
        return undefined;
      };
      await expectRange(dav, path, data, 5, 50);
      expect(stack().proxy.intercept).toBeUndefined();
    });

    it("leaves another client's folder of the scratch name alone", async () => {
      const { dav, direct } = await stack().newUser();
      const [path] = await deleteFiles(dav, seeded(50));
      await direct.post('folder/add', { home: SCRATCH });
      const data = await direct.put(`${SCRATCH}/theirs`);
      expect(await dav.get(path)).toMatchObject({ status: 403, text: expect.stringContaining(SCRATCH) });
      expect(await direct.read(`${SCRATCH}/theirs`)).toEqual(data);
    });

    it.runIf(kind !== 'paper')('opens in a full account', async () => {
      const { dav } = await stack().newUser({ quotaBytes: 1000 });
      const data = seeded(900);
      const [path] = await deleteFiles(dav, data);
      await ok(dav.put('/filling', seeded(1000)));
      await expectBytes(dav, path, data);
    });

    it("opens for a read-only app password, only if it was below that one's root", async () => {
      const user = await stack().newUser({ versionHistory: true });
      const { dav } = user;
      const data = seeded(50);
      await ok(dav.mkcol('/nas'));
      const { dav: nas } = await withAppPassword(user, { root: '/nas', right: 'read-only' });
      for (const path of ['/private', '/nas/backup']) await ok(dav.put(path, data));
      await ok(dav.put('/private', seeded(60)));
      const [version] = await pastPaths(dav, '/.tucha/versions/private');
      await expectBytes(dav, version, data);
      expect((await nas.get(version)).status).toBe(404);
      for (const path of ['/private', '/nas/backup']) await ok(dav.delete(path));

      const [secret, backup] = await pastPaths(dav);
      await expectBytes(nas, backup, data);
      expect((await nas.get(secret)).status).toBe(404);
    });
  },
  { chunkFilesOver: '512KiB', cacheSeconds: 0 },
);
