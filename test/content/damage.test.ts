import { expect, test } from 'vitest';
import { MiB } from '../faults/support/fixtures.ts';
import { hashOf } from '../support/direct-client.ts';
import { expectBytes, ok, pastPaths, seeded } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';

const QUERY = '<propfind xmlns="DAV:"><prop><checksums xmlns="http://owncloud.org/ns"/></prop></propfind>';
const NO_MATCH = `MD5:${'0'.repeat(32)}`;
const outcomeOf = (reply) =>
  reply.then(
    ({ status }) => status,
    () => 'cut off',
  );

/** The last piece is held back. If Tucha's answer comes in one piece, nothing has been sent yet. */
const expectToFail = async (reply) => expect(['cut off', 502]).toContain(await outcomeOf(reply));

onEachUpstream(
  'content with one flipped bit',
  (stack) => {
    const store = (data: Buffer, bytes: Buffer) => stack().upstream.sandbox.faults.damageContent(hashOf(data), bytes);
    const flipBit = (data: Buffer) => store(data, Buffer.concat([Buffer.of(data[0] ^ 1), data.subarray(1)]));

    async function damagedFile(size = MiB) {
      const user = await stack().newUser();
      const data = await user.direct.put('/file', seeded(size));
      flipBit(data);
      return { ...user, data };
    }

    test('no part of it is served once it is found, under any name or after a restart, until it is mended', async () => {
      const { dav, data } = await damagedFile();
      await ok(dav.copy('/file', '/copy'));
      await ok(dav.copy('/file', '/deleted'));
      await ok(dav.delete('/deleted'));
      const paths = ['/file', '/copy', ...(await pastPaths(dav))];
      const resume = (path) => outcomeOf(dav.get(path, { range: 'bytes=1000-' }));
      await expectToFail(dav.get('/file'));
      expect(await Promise.all(paths.map(resume))).toEqual([502, 502, 502]);
      await stack().restart();
      expect([await resume('/file'), await outcomeOf(dav.get('/file'))]).toEqual([502, 502]);

      store(data, data);
      expect(await resume('/file')).toBe(206);
      await expectBytes(dav, '/copy', data);
    });

    test('the range that completes a download fails, although nobody has read it whole', async () => {
      const { dav } = await damagedFile();
      expect((await dav.get('/file', { range: 'bytes=0-999' })).status).toBe(206);
      await expectToFail(dav.get('/file', { range: 'bytes=1000-' }));
    });

    test('it cannot be attached by hash', async () => {
      const { dav, data } = await damagedFile();
      expect((await dav.raw('PUT', `/new?t=hash&hash=${hashOf(data)}&size=${MiB}`, {}, '')).status).toBe(409);
    });

    test.each([MiB, 8 * MiB])('a file of %i bytes loses its checksum once that is found', async (size) => {
      const { dav, direct } = await stack().newUser();
      await ok(dav.put('/file', seeded(size)));
      const folder = (await direct.items('/')).find(({ type }) => type === 'folder');
      flipBit(await direct.read(folder ? `${folder.home}/00000001` : '/file'));
      await expectToFail(dav.get('/file'));
      expect((await dav.propfind('/', 1, QUERY)).text).toContain(NO_MATCH);
    });

    test('what a check has found is not served either', async () => {
      const { dav } = await damagedFile();
      expect((await dav.raw('GET', '/?t=check&verify=true')).text).toContain('wrong-content');
      expect((await dav.get('/file', { range: 'bytes=0-9' })).status).toBe(502);
    });

    test('one damaged chunk withholds the whole file', async () => {
      const { dav, direct } = await stack().newUser();
      await ok(dav.put('/large', seeded(8 * MiB)));
      const folder = (await direct.items('/')).find(({ type }) => type === 'folder');
      flipBit(await direct.read(`${folder.home}/00000001`));
      await expectToFail(dav.get('/large'));
      expect((await dav.get('/large', { range: 'bytes=-10' })).status).toBe(502);
    });

    test.each([5000, MiB])('another account’s upload of a good copy of %i bytes mends it', async (size) => {
      const { dav, data } = await damagedFile(size);
      const other = await stack().newUser();
      expect((await other.dav.put('/mine', data)).status).toBe(201);
      await expectBytes(other.dav, '/mine', data);
      await expectBytes(dav, '/file', data);
    });

    test('it gets a checksum that no file has, so that a comparison shows it', async () => {
      const { dav } = await damagedFile();
      expect((await dav.propfind('/', 1, QUERY)).text).toContain(NO_MATCH);
    });
  },
  { retrySeconds: 0.05, chunkFilesOver: 2 * MiB },
  ['sandbox'],
);
