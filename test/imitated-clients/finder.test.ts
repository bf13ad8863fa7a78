import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { asOwnerAndGuest } from '../support/team.ts';
import { answers, askFor, expectBytes, multistatus, takeLock, tokenIn } from './support/answers.ts';

const FINDER = { 'user-agent': 'WebDAVFS/3.0.0 (03008000) Darwin/25.2.0 (arm64)', accept: '*/*' };
const XML = { 'content-type': 'text/xml' };
const STAT = askFor('getlastmodified', 'getcontentlength', 'creationdate', 'resourcetype');
const QUOTA = ['quota-available-bytes', 'quota-used-bytes', 'quota', 'quotaused'];
const nfd = (text: string) => text.normalize('NFD');

function lock(finder: DavClient, path: string) {
  return takeLock(finder, path, 'http://www.apple.com/webdav_fs/', { depth: 0, timeout: 'Second-600' });
}

async function copyIn(finder: DavClient, path: string, data: Buffer): Promise<void> {
  await answers(404, finder.propfind(path, 0, STAT, XML));
  await answers(201, finder.put(path, ''));
  const { token, held, release } = await lock(finder, path);
  const refresh = finder.send('LOCK', path, { depth: 0, timeout: 'Second-600', ...held });
  expect(tokenIn(await answers(200, refresh))).toBe(token);
  const chunks = [data.subarray(0, 100), data.subarray(100)];
  await answers(204, finder.put(path, chunks, { 'x-expected-entity-length': data.length, ...held }));
  await answers(204, finder.send('UNLOCK', path, release));
}

function replays(stack) {
  test('mounts, copies a file in, reads it, and saves it through a temporary folder', async () => {
    const { dav, direct } = await stack().newUser();
    const finder = dav.with(FINDER);
    const [first, second, attributes] = [randomBytes(1_200_000), randomBytes(9000), randomBytes(4096)];
    const file = nfd('/Мой май.pages');

    const stranger = new DavClient(stack().gateway.url, undefined, FINDER);
    expect((await answers(200, stranger.send('OPTIONS', '/'))).headers.dav).toMatch(/\b2\b/);
    expect((await answers(401, stranger.propfind('/', 0, STAT, XML))).headers['www-authenticate']).toMatch(/^Basic /);
    expect((await multistatus(finder.propfind('/', 0, STAT, XML)))[0].props.resourcetype).toBe('<collection>');
    expect((await multistatus(finder.propfind('/', 0, askFor(...QUOTA), XML)))[0].refused).toEqual(QUOTA);
    await multistatus(finder.propfind('/', 1, STAT, XML));

    await copyIn(finder, file, first);
    await copyIn(finder, nfd('/._Мой май.pages'), attributes);
    expectBytes((await finder.get(nfd('/._Мой май.pages'))).body, attributes);

    const { headers } = await answers(200, finder.get(file));
    const date = headers['last-modified'];
    expect([headers['content-length'], new Date(date).toUTCString()]).toEqual([String(first.length), date]);

    const temporary = `${file}.sb-1a2b3c4d-AbCdEf`;
    await answers(201, finder.mkcol(`${temporary}/`));
    await copyIn(finder, temporary + file, second);
    await answers(201, finder.move(file, `${temporary}/backup`));
    await answers(201, finder.move(temporary + file, file));
    await answers(204, finder.delete(`${temporary}/backup`));
    await answers(204, finder.delete(`${temporary}/`));
    expectBytes((await answers(200, finder.get(file, { 'if-modified-since': date }))).body, second);

    const stored = Object.entries(await direct.tree()).map(([path, data]) => [path.normalize(), data]);
    expect(Object.fromEntries(stored)).toEqual({ '/Мой май.pages': second, '/._Мой май.pages': attributes });
  });

  test('revalidates its cached copy, and resumes a download, by date', async () => {
    const { dav, direct } = await stack().newUser();
    const finder = dav.with(FINDER);
    const data = await direct.put('/film.mov', randomBytes(200_000));
    const date = (await answers(200, finder.get('/film.mov'))).headers['last-modified'];

    await answers(304, finder.get('/film.mov', { 'if-modified-since': date }));
    const rest = await answers(206, finder.get('/film.mov', { 'if-range': date, range: 'bytes=70000-' }));
    expectBytes(rest.body, data.subarray(70_000));
  });

  test('replaces a file by a MOVE without Overwrite, and renames a folder that holds an open file', async () => {
    const { dav, direct } = await stack().newUser();
    const finder = dav.with(FINDER);
    const data = randomBytes(500);
    await finder.mkcol('/old/');
    await finder.put('/old/file', 'to be replaced');
    await finder.put('/old/new', data);
    await answers(204, finder.move('/old/new', '/old/file'));

    // The token is the file's, but Finder does not tag it with the file's URL.
    await answers(201, finder.move('/old/', '/new/', (await lock(finder, '/old/file')).held));

    expect(await direct.tree()).toEqual({ '/new': null, '/new/file': data });
  });

  test('asks Tucha nothing for its probes of a listed folder', async () => {
    const finder = (await stack().newUser()).dav.with(FINDER);
    await finder.put('/file', 'content');
    await finder.propfind('/', 1, STAT, XML);
    const probes = [
      '/._.',
      '/._file',
      '/.DS_Store',
      '/.hidden',
      '/.localized',
      '/.Spotlight-V100',
      '/Backups.backupdb',
    ];

    const probeAll = () => Promise.all(probes.map((path) => answers(404, finder.propfind(path, 0, STAT, XML))));

    expect(await stack().proxy.during(probeAll)).toEqual([]);
  });

  test('keeps the old content when the body is shorter than X-Expected-Entity-Length', async () => {
    const { dav, direct } = await stack().newUser();
    const before = await direct.put('/file');
    for (const body of [[randomBytes(999)], '']) {
      await answers(400, dav.with(FINDER).put('/file', body, { 'x-expected-entity-length': 1000 }));
    }
    expect(await direct.tree()).toEqual({ '/file': before });
  });
}

onEachUpstream('Finder', (stack) => asOwnerAndGuest(stack, replays), { cacheSeconds: 60 });

onEachUpstream(
  'Finder with DAV_FINDER_FILES=local',
  (stack) => {
    test('reads its metadata back, also after a MOVE and a restart, and none of it reaches Tucha', async () => {
      const { dav, direct } = await stack().newUser();
      const finder = dav.with(FINDER);
      const [photo, attributes, view] = [randomBytes(3000), randomBytes(4096), randomBytes(6148)];
      await finder.mkcol('/Фото/');
      await copyIn(finder, '/Фото/a.jpg', photo);
      await copyIn(finder, '/Фото/._a.jpg', attributes);
      await copyIn(finder, '/Фото/.DS_Store', view);

      await answers(201, finder.move('/Фото/a.jpg', '/Фото/b.jpg'));
      await answers(201, finder.move('/Фото/._a.jpg', '/Фото/._b.jpg'));
      await answers(201, finder.move('/Фото/', '/Снимки/'));
      await stack().restart();

      expect(await finder.names('/Снимки/')).toEqual(['.DS_Store', '._b.jpg', 'b.jpg']);
      expectBytes((await finder.get('/Снимки/._b.jpg')).body, attributes);
      expectBytes((await finder.get('/Снимки/.DS_Store')).body, view);
      expect(await direct.tree()).toEqual({ '/Снимки': null, '/Снимки/b.jpg': photo });
      await answers(404, (await stack().newUser()).dav.get('/Снимки/.DS_Store'));

      await answers(204, finder.delete('/Снимки/'));
      await finder.mkcol('/Снимки/');
      expect(await finder.names('/Снимки/')).toEqual([]);
      expect((await direct.trash()).filter(({ name }) => /^\.(_|DS_Store)/.test(name))).toEqual([]);
    });
  },
  { finderFiles: 'local' },
);
