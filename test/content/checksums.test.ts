import { hash } from 'node:crypto';
import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { MiB } from '../faults/support/fixtures.ts';
import { ok, pastPaths, seeded } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

const QUERY = '<propfind xmlns="DAV:"><prop><checksums xmlns="http://owncloud.org/ns"/></prop></propfind>';
const sumsOf = (data: Buffer) => `SHA1:${hash('sha1', data)} MD5:${hash('md5', data)}`;

async function listed(dav, path: string, depth: number | 'infinity' = 1) {
  return [...(await ok(dav.propfind(path, depth, QUERY))).text.matchAll(/<oc:checksum>(.*?)</g)]
    .map(([, sums]) => sums)
    .sort();
}

onEachUpstream(
  'checksums',
  (stack) => {
    test('a listing has them for every file, however it came', async () => {
      const user = await stack().newUser();
      const files = [0, 4, 5000, 9 * MiB, 11 * MiB].map((size) => seeded(size));
      await user.dav.mkcol('/dir');
      for (const [at, data] of files.entries())
        await (at < 3 ? user.direct.put(`/dir/${at}`, data) : ok(user.dav.put(`/dir/${at}`, data)));
      const { dav } = await newAppPassword(user, { right: 'read-only' });
      expect(await listed(dav, '/dir/3', 0)).toEqual([sumsOf(files[3])]);
      expect(await listed(dav, '/dir')).toEqual(files.map(sumsOf).sort());
      expect(await listed(dav, '/', 'infinity')).toEqual(files.map(sumsOf).sort());
    });

    test('each content is read once, whatever its names, and a restart keeps that', async () => {
      const { dav, direct } = await stack().newUser();
      const contents = [seeded(5000), seeded(6000)];
      for (let file = 0; file < 20; file++) await direct.put(`/${file}`, contents[file % 2]);
      const downloads = async (work) => (await stack().proxy.during(work)).filter((call) => call === 'get').length;
      expect(await downloads(() => listed(dav, '/'))).toBe(2);
      await stack().restart();
      await direct.put('/another', contents[0]);
      await ok(dav.delete('/1'));
      expect(await downloads(async () => expect(await listed(dav, '/')).toHaveLength(20))).toBe(0);
      expect(await listed(dav, (await pastPaths(dav))[0], 0)).toEqual([sumsOf(contents[1])]);
    });

    test('a listing fails while Tucha gives no content, and does not leave one out', async () => {
      const { dav, direct } = await stack().newUser();
      await direct.put('/file');
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'get' ? 'refuse' : undefined);
      expect((await dav.propfind('/', 1, QUERY)).status).toBe(503);
    });
  },
  { chunkFilesOver: 10 * MiB, retrySeconds: 0.05 },
);
