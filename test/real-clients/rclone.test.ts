import { createHash, randomBytes } from 'node:crypto';
import { cpSync, renameSync, rmSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { type Desk, withClient } from './support/desk.ts';
import { rcloneRemote } from './support/rclone.ts';
import { awkwardFiles, localTree, storedTree, writeTree } from './support/trees.ts';

const CHANGES = ['PUT', 'PROPPATCH', 'DELETE', 'MOVE', 'COPY'];
/** A folder of one's own to add to the tree that is copied. */
const REAL_TREE = process.env.TUCHA_TEST_TREE;
const LONG_AGO = new Date('2015-03-04T05:06:07Z');

async function rcloneOf(desk: Desk, vendor: string, url?: string) {
  const env = await rcloneRemote(desk, vendor, { url });
  return (...args: string[]) => desk.run('rclone', args, { env });
}

function writeOldTree(desk: Desk): Record<string, Buffer> {
  const files = awkwardFiles();
  writeTree(desk.at('source'), files);
  for (const path of Object.keys(files)) utimesSync(desk.at('source', path), LONG_AGO, LONG_AGO);
  return files;
}

withClient('rclone', (newDesk, stack) => {
  test('copies a tree with 16 transfers and no retry, under the same names', { timeout: 900_000 }, async () => {
    const desk = await newDesk();
    const rclone = await rcloneOf(desk, 'other');
    const source = desk.at('source');
    writeTree(source, awkwardFiles());
    // Twins race to upload one hash (T4), and sixteen writers to make each folder (T14).
    const twin = randomBytes(50_000);
    for (let n = 0; n < 120; n++) {
      writeTree(source, { [`Папка ${n % 5} %#?+&/файл ${n} %#?+&.bin`]: n % 4 ? randomBytes(n * 97) : twin });
    }
    if (REAL_TREE) cpSync(REAL_TREE, desk.at('source/Дерево'), { recursive: true });
    const expected = localTree(source);

    const copy = await rclone('copy', '--transfers', '16', '--skip-links', source, 'dav:Копия');
    const check = await rclone('check', '--download', '--skip-links', source, 'dav:Копия');

    expect(copy.output).toBe('');
    expect(check.output).toContain(': 0 differences found');
    expect(check.output).toContain(`: ${Object.keys(expected).length} matching files`);
    expect(await storedTree(desk, '/Копия')).toEqual(expected);
  });

  test('with the vendor other: syncs changes, moves and copies on the server, reads a range, purges', async () => {
    const desk = await newDesk();
    const rclone = await rcloneOf(desk, 'other');
    writeTree(desk.at('source'), awkwardFiles());
    await rclone('sync', 'source', 'dav:mirror');
    rmSync(desk.at('source/a_b'), { recursive: true });
    writeTree(desk.at('source'), { '100%.txt': Buffer.from('0123456789'.repeat(5)), 'new/file': randomBytes(99) });
    await rclone('sync', 'source', 'dav:mirror');
    const uploads = desk.requests('PUT').length;

    await rclone('moveto', 'dav:mirror/Документы', 'dav:mirror/Архив');
    renameSync(desk.at('source/Документы'), desk.at('source/Архив'));
    await rclone('copy', 'dav:mirror', 'dav:second');
    await rclone('purge', 'dav:mirror');

    expect(desk.requests('PUT')).toHaveLength(uploads);
    expect(await desk.direct.homes('/')).toEqual(['/second']);
    expect(await storedTree(desk, '/second')).toEqual(localTree(desk.at('source')));
    expect((await rclone('cat', '--offset', '23', '--count', '4', 'dav:second/100%.txt')).stdout).toBe('3456');
    const { used, free } = JSON.parse((await rclone('about', '--json', 'dav:')).stdout);
    const space = (await desk.direct.get('user/space')).body;
    expect({ used, free }).toEqual({ used: space.bytes_used, free: space.bytes_total - space.bytes_used });
  });

  test('with the vendor owncloud: keeps times and hashes, so a second sync transfers nothing', async () => {
    const desk = await newDesk();
    const files = writeOldTree(desk);
    await (await rcloneOf(desk, 'owncloud'))('sync', 'source', 'dav:mirror');
    await stack().restart();
    const rclone = await rcloneOf(desk, 'owncloud', stack().gateway.url);
    const changes = desk.requests(...CHANGES).length;

    await rclone('sync', 'source', 'dav:mirror');
    await rclone('sync', '--checksum', 'source', 'dav:mirror');

    expect(desk.requests(...CHANGES)).toHaveLength(changes);
    const listed = JSON.parse((await rclone('lsjson', '-R', '--files-only', '--hash', 'dav:mirror')).stdout);
    expect(listed).toHaveLength(Object.keys(files).length);
    for (const { Path, ModTime, Hashes } of listed) {
      const [sha1, md5] = ['sha1', 'md5'].map((name) => createHash(name).update(files[Path]).digest('hex'));
      expect([Path, new Date(ModTime), Hashes]).toEqual([Path, LONG_AGO, { sha1, md5 }]);
    }
  });

  test('with the vendor owncloud: sees an edit of the same size, on either side', async () => {
    const desk = await newDesk();
    const rclone = await rcloneOf(desk, 'owncloud');
    writeOldTree(desk);
    await rclone('sync', 'source', 'dav:mirror');
    const uploads = desk.requests('PUT').length;

    writeTree(desk.at('source'), { 'a+b.txt': randomBytes(200) });
    await rclone('sync', 'source', 'dav:mirror');
    expect(desk.requests('PUT')).toHaveLength(uploads + 1);

    // It sends SHA-1 but compares MD5, and without that one goes by size alone.
    writeTree(desk.at('source'), { '100%.txt': randomBytes(200) });
    utimesSync(desk.at('source/100%.txt'), LONG_AGO, LONG_AGO);
    await rclone('sync', '--checksum', 'source', 'dav:mirror');
    expect(desk.requests('PUT')).toHaveLength(uploads + 2);

    await desk.direct.put('/mirror/a b.txt', randomBytes(200));
    await stack().restart();
    await (await rcloneOf(desk, 'owncloud', stack().gateway.url))('sync', 'dav:mirror', 'source');
    expect(localTree(desk.at('source'))).toEqual(await storedTree(desk, '/mirror'));
    expect(desk.requests('GET')).toHaveLength(1);
  });

  test('with the vendor owncloud: uploads a stream of unknown length', async () => {
    const desk = await newDesk();
    const input = randomBytes(1_000_000).toString('hex');
    await desk.run('rclone', ['rcat', 'dav:dump.sql'], { env: await rcloneRemote(desk, 'owncloud'), input });
    expect(String(await desk.direct.read('/dump.sql')) === input).toBe(true);
  });
});

withClient(
  'rclone, when things go wrong',
  (newDesk, stack) => {
    test('a sync from the gateway fails and deletes nothing while Tucha is down', async () => {
      const desk = await newDesk();
      const rclone = await rcloneOf(desk, 'owncloud');
      writeTree(desk.at('mirror'), { 'kept/file': randomBytes(100), top: randomBytes(100) });
      const before = localTree(desk.at('mirror'));
      await rclone('sync', 'mirror', 'dav:files');

      for (const isDown of [() => true, (home) => home === '/files/kept']) {
        stack().proxy.intercept = ({ fields }) => (isDown(fields.get('home')) ? 'refuse' : undefined);
        await expect(rclone('sync', 'dav:files', 'mirror')).rejects.toThrow('503');
        expect(localTree(desk.at('mirror'))).toEqual(before);
      }
      stack().logs.length = 0;
    });

    test('check finds a difference in a large file that it did not upload', async () => {
      const desk = await newDesk();
      await desk.dav.put('/large', randomBytes(9 * 2 ** 20));
      await desk.direct.put('/small', randomBytes(100));
      writeTree(desk.at('source'), { large: randomBytes(9 * 2 ** 20), small: randomBytes(100) });
      const { output } = await desk.attempt('rclone', ['check', 'source', 'dav:'], {
        env: await rcloneRemote(desk, 'owncloud'),
      });
      expect(output).toContain(': 2 differences found');
    });

    test('an app password works as typed into `config create`', async () => {
      const desk = await newDesk();
      const { password } = await newAppPassword(desk);
      await desk.dav.put('/file', 'x');
      await desk.run('rclone', [
        'config',
        'create',
        'tucha',
        'webdav',
        `url=${desk.url}`,
        `user=${desk.email}`,
        `pass=${password}`,
      ]);
      expect((await desk.run('rclone', ['lsf', 'tucha:'])).stdout).toBe('file\n');
    });

    test('a newer version that does not fit leaves the old file', async () => {
      const desk = await newDesk({ quotaBytes: 150_000 });
      const rclone = await rcloneOf(desk, 'owncloud');
      writeTree(desk.at('first'), { 'db.kdbx': randomBytes(100_000) });
      writeTree(desk.at('second'), { 'db.kdbx': randomBytes(200_000) });
      await rclone('copy', 'first', 'dav:vault');

      await expect(rclone('copy', 'second', 'dav:vault')).rejects.toThrow('507');
      stack().logs.length = 0;

      expect(await storedTree(desk, '/vault')).toEqual(localTree(desk.at('first')));
    });
  },
  { cacheSeconds: 0, retrySeconds: 0 },
);
