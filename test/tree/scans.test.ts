import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { useMovableClock } from '../support/clock.ts';
import type { DavClient, Reply } from '../support/dav-client.ts';
import { type Stack, startStack, type User } from '../support/stack.ts';

// Only the sandbox can count scans (T16).
const CACHE_MS = 60_000;
const ONE_PROPERTY = '<propfind xmlns="DAV:"><prop><getcontentlength/></prop></propfind>';
const DAY = '/Photos/2019/Album 07/Day 3';
const hex = (byte: number) => byte.toString(16).padStart(2, '0');

const passTime = useMovableClock();
let stack: Stack;
let user: User;

beforeAll(async () => {
  stack = await startStack('sandbox', { cacheSeconds: CACHE_MS / 1000 });
  user = await stack.newUser();
  const { direct, dav } = user;
  for (let byte = 0; byte < 256; byte++) await direct.post('folder/add', { home: `/restic/data/${hex(byte)}` });
  for (let album = 10; album < 59; album++) await direct.post('folder/add', { home: `/Photos/2019/Album ${album}` });
  for (let day = 1; day <= 9; day++) await direct.post('folder/add', { home: DAY.replace(/.$/, String(day)) });
  for (let year = 2016; year <= 2025; year++) await direct.post('folder/add', { home: `/Photos/${year}` });
  for (const name of ['read', 'replaced', 'deleted', 'renamed', 'moved']) await direct.put(`${DAY}/${name}.jpg`);
  await direct.put('/restic/data/7c/pack');
  for (const path of [DAY, '/restic/data', '/restic/data/7c', '/restic/data/7d']) await dav.names(path);
  await stack.restart();
});
afterAll(() => stack?.close());

/** Of a request that comes after the cache's time. */
async function scansOf(request: () => Promise<Reply>, status: number): Promise<number> {
  passTime(CACHE_MS + 1);
  const { sandbox } = stack.upstream;
  const before = sandbox?.scans as number;
  expect((await request()).status).toBe(status);
  return (sandbox?.scans as number) - before;
}

// Proving a folder's place costs 3, and a listing 2 and one for each subfolder. Each write but MKCOL costs 1.
test.each<[string, number, number, (dav: DavClient) => Promise<Reply>]>([
  ['GET', 0, 200, (dav) => dav.get(`${DAY}/read.jpg`)],
  ['GET in a repository', 0, 200, (dav) => dav.get('/restic/data/7c/pack')],
  ['HEAD', 0, 200, (dav) => dav.send('HEAD', `${DAY}/read.jpg`)],
  ['Depth 0 of a file', 0, 207, (dav) => dav.propfind(`${DAY}/read.jpg`, 0, ONE_PROPERTY)],
  ['Depth 0 of a folder', 0, 207, (dav) => dav.propfind(DAY, 0, ONE_PROPERTY)],
  ['a 404', 0, 404, (dav) => dav.get(`${DAY}/.DS_Store`)],
  ['a 404 among many subfolders', 0, 404, (dav) => dav.get('/restic/data/zz/pack')],
  ['MKCOL of what exists', 0, 405, (dav) => dav.mkcol('/restic/data/7c')],
  ['a listing without subfolders', 11, 207, (dav) => dav.propfind(DAY, 1, ONE_PROPERTY)],
  ['a listing of 256 subfolders', 261, 207, (dav) => dav.propfind('/restic/data', 1, ONE_PROPERTY)],
  ['a listing of an empty folder', 8, 207, (dav) => dav.propfind('/restic/data/7d', 1, ONE_PROPERTY)],
  ['PUT', 10, 201, (dav) => dav.put(`${DAY}/new.jpg`, randomBytes(4096))],
  ['PUT in a repository', 7, 201, (dav) => dav.put('/restic/data/7c/new', randomBytes(4096))],
  ['PUT over a file', 12, 204, (dav) => dav.put(`${DAY}/replaced.jpg`, randomBytes(4096))],
  ['COPY', 10, 201, (dav) => dav.copy(`${DAY}/read.jpg`, `${DAY}/copy.jpg`)],
  ['DELETE', 1, 204, (dav) => dav.delete(`${DAY}/deleted.jpg`)],
  ['a rename', 7, 201, (dav) => dav.move(`${DAY}/renamed.jpg`, `${DAY}/other.jpg`)],
  ['a move', 13, 201, (dav) => dav.move(`${DAY}/moved.jpg`, '/restic/data/7c/moved.jpg')],
  ['MKCOL', 0, 201, (dav) => dav.mkcol(`${DAY}/new`)],
])('in a known folder, %s costs %i scans', async (_, scans, status, request) => {
  expect(await scansOf(() => request(user.dav), status)).toBe(scans);
});

test('the first request below 256 folders lists them once, and costs no scan the second time', async () => {
  await stack.restart({ dataDir: `${stack.dataDir}/empty` });
  const get = () => user.dav.get('/restic/data/7c/pack');
  expect(await scansOf(get, 200)).toBeLessThan(280);
  expect(await scansOf(get, 200)).toBe(0);
});

test('asking for each of 256 folders in turn costs one listing of them all', async () => {
  await stack.restart({ dataDir: `${stack.dataDir}/another` });
  const each = async () => {
    for (let byte = 0; byte < 255; byte++) await user.dav.send('HEAD', `/restic/data/${hex((byte * 37) % 256)}`);
    return user.dav.get('/restic/data/7c/pack');
  };
  expect(await scansOf(each, 200)).toBeLessThan(280);
});
