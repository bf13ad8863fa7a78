import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { MINUTE } from '../access/support.ts';
import { eventually } from '../faults/support/fixtures.ts';
import { moment, rewind } from '../history/support.ts';
import { api, seed } from '../http-api/support.ts';
import { SQLITE } from '../support/database.ts';
import { freePort } from '../support/free-port.ts';
import { ownStack } from '../support/suite.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { backUpTucha } from '../support/tucha-backup.ts';
import { BEST_UPSTREAM } from '../support/upstream.ts';
import { etagOf, listAll, openSync, synced } from '../sync/support.ts';
import { openDesk, withClient } from './support/desk.ts';
import { syncedFolder } from './support/nextcloud.ts';
import { awkwardFiles, storedTree, writeTree } from './support/trees.ts';

let edits = 0;
let calls = 0;

/** The client leaves a file alone for two seconds after it was written, and tells versions apart by their times. */
function write(folder, files: Record<string, Buffer | string>) {
  for (const [path, data] of Object.entries(files)) {
    writeTree(folder.at(''), { [path]: Buffer.from(data) });
    const time = 1_700_000_000 + 10 * edits++;
    utimesSync(folder.at(path), time, time);
  }
}

withClient(
  'nextcloudcmd',
  (newDesk, stack) => {
    test('fetches files and folders of any date, and leaves their dates alone', async () => {
      const desk = await newDesk();
      const times = { 1965: -157_766_400, 1970: 0, 2200: 7_258_118_400 };
      for (const [year, time] of Object.entries(times)) {
        await desk.dav.mkcol(`/${year}`, { 'x-oc-mtime': time });
        await desk.dav.put(`/${year}/photo`, year, { 'x-oc-mtime': time });
      }
      const laptop = syncedFolder(desk, 'laptop');
      for (const _ of [1, 2]) await laptop.sync();
      expect(laptop.files()).toEqual(await storedTree(desk, '/'));
      for (const [year, time] of Object.entries(times))
        expect(Date.parse((await desk.dav.get(`/${year}/photo`)).headers['last-modified'])).toBe(time * 1000);
    });

    test('renames a file and a folder between the composed and the decomposed spelling', async () => {
      const desk = await newDesk();
      const laptop = syncedFolder(desk, 'laptop');
      write(laptop, { 'résumé.txt': 'mine', 'Новый/план': 'plan' });
      await laptop.sync();
      for (const [from, to] of [
        ['NFC', 'NFD'],
        ['NFD', 'NFC'],
      ]) {
        for (const name of ['résumé.txt', 'Новый'])
          renameSync(laptop.at(name.normalize(from)), laptop.at(name.normalize(to)));
        await laptop.sync();
        const names = ['résumé.txt', 'Новый'].map((name) => name.normalize(to));
        expect([await desk.dav.names('/'), laptop.files()]).toEqual([names, await storedTree(desk, '/')]);
      }
    });

    test('uploads again once a full account has room', async () => {
      const desk = await newDesk({ quotaBytes: 10_000 });
      await seed(desk.dav, { '/big/a': randomBytes(9900), '/work/a': 'a' });
      const laptop = syncedFolder(desk, 'laptop');
      await laptop.sync();
      await desk.dav.delete('/big');
      write(laptop, { 'work/b': randomBytes(5000) });
      await laptop.sync();
      expect(await desk.dav.names('/work')).toEqual(['a', 'b']);
    });

    test('two folders converge through adds, edits, a conflict, renames, deletes, parts and another client’s work', async () => {
      const desk = await newDesk();
      const [one, two] = [syncedFolder(desk, 'one'), syncedFolder(desk, 'two', '/.tucha/sync')];
      async function converge() {
        for (const folder of [one, two, one]) await folder.sync();
        const stored = await storedTree(desk, '/');
        const withoutConflicts = (files) =>
          Object.fromEntries(Object.entries(files).filter(([path]) => !path.includes('conflicted copy')));
        expect([withoutConflicts(one.files()), withoutConflicts(two.files())]).toEqual([stored, stored]);
      }
      const many = Object.fromEntries(
        Array.from({ length: 20 }, (_, at) => [`Документы/2024/акт ${at}.txt`, randomBytes(50)]),
      );
      write(one, { ...awkwardFiles(), ...many, 'film.bin': randomBytes(11_000_000), 'notes.txt': 'first' });
      write(two, { 'from two.txt': 'two' });
      await converge();
      expect(desk.requests('MOVE').map(({ path }) => path)).toEqual([
        expect.stringMatching(/dav\/uploads\/.*\/\.file$/),
      ]);
      expect(statSync(two.at('notes.txt')).mtimeMs).toBe(statSync(one.at('notes.txt')).mtimeMs);

      write(one, { 'notes.txt': 'edited in one', '100%.txt': 'edited', 'film.bin': randomBytes(11_000_000) });
      write(two, { 'notes.txt': 'edited in two' });
      await converge();
      const [conflict] = Object.keys(two.files()).filter((path) => path.includes('conflicted copy'));
      expect([two.at('notes.txt'), two.at(conflict)].map((path) => readFileSync(path, 'utf8'))).toEqual([
        'edited in one',
        'edited in two',
      ]);

      const transfers = desk.requests('GET', 'PUT').filter(({ path }) => path.includes('/dav/')).length;
      renameSync(one.at('Документы'), one.at('Архив'));
      rmSync(one.at('a_b'), { recursive: true });
      rmSync(two.at('zeros'));
      await converge();
      await desk.dav.move('/Архив/2024', '/Акты');
      await converge();
      expect(
        Object.keys(two.files())
          .filter((path) => /^(Акты\/акт 7|a_b|a-b|zeros|Док)/.test(path))
          .sort(),
      ).toEqual(['a-b/two', 'Акты/акт 7.txt']);
      expect(desk.requests('GET', 'PUT').filter(({ path }) => path.includes('/dav/')).length).toBe(transfers);

      await desk.direct.put('/Акты/акт 1.txt');
      await desk.direct.post('file/remove', { home: '/Акты/акт 2.txt' });
      await desk.direct.put('/Архив/Счета №1/new.pdf');
      await eventually(converge);

      const logged = stack().logs.length;
      await two.sync();
      expect(stack().logs.slice(logged).length).toBeLessThanOrEqual(6);
    });

    test('one rewind and one sync undo a ruin, and only what differs is downloaded', async () => {
      const count = Number(process.env.RUINED_DOCUMENTS ?? 40);
      const desk = await newDesk();
      const laptop = syncedFolder(desk, 'laptop');
      const paths = Array.from({ length: count }, (_, at) => `Документы/${at % 7}/акт ${at}.docx`);
      const state = () => [laptop.files(), paths.map((path) => statSync(laptop.at(path)).mtimeMs)];
      write(laptop, Object.fromEntries(paths.map((path) => [path, randomBytes(100)])));
      await laptop.sync();
      const [before, time] = [state(), await moment()];
      for (const [at, path] of paths.entries()) {
        if (at % 10 === 0) write(laptop, { [path]: randomBytes(100) });
        if (at % 10 === 1) renameSync(laptop.at(path), laptop.at(`${path}.locked`));
        if (at % 10 === 2) rmSync(laptop.at(path));
      }
      await laptop.sync();

      expect((await rewind(desk.dav, '/Документы', time)).status).toBe(200);
      await laptop.sync();

      expect(state()).toEqual(before);
      expect(desk.requests('GET').filter(({ path }) => path.includes('/dav/'))).toHaveLength(count / 5);
    });

    test('a guest works in a team folder, and a read-only share is left as it is', async () => {
      const { owner, guest } = await newTeam(stack());
      await seed(owner.dav, { [`${HOME}/План/a.txt`]: 'a', [`${HOME}/b.txt`]: 'b', '/Read/kept.txt': 'kept' });
      await owner.direct.share('/Read', guest.direct, 'read_only');
      const folder = syncedFolder({ ...(await newDesk()), ...guest }, 'guest');
      await folder.sync();
      renameSync(folder.at(`${MOUNT}/План`), folder.at(`${MOUNT}/Итог`));
      for (const path of [`${MOUNT}/b.txt`, 'Read/kept.txt']) rmSync(folder.at(path));
      await folder.attempt();
      await folder.sync();
      expect([Object.keys(folder.files()).sort(), await owner.dav.names(HOME)]).toEqual([
        ['Read/kept.txt', 'Team/Итог/a.txt'],
        ['Итог'],
      ]);
    });
  },
  { cacheSeconds: 0.2, watchPercent: 100 },
);

describe('nextcloudcmd deletes nothing', () => {
  /** Nothing is watched, so that each test decides what the gateway knows. */
  async function start() {
    // At another address the client would begin a new journal, and have nothing to delete.
    const stack = await ownStack(BEST_UPSTREAM, {
      port: await freePort(),
      watchPercent: 0,
      retrySeconds: 0,
      cacheSeconds: 3600,
    });
    const desk = await openDesk(stack);
    const folder = syncedFolder(desk, 'folder');
    write(folder, { 'a/b/deep.txt': 'deep', 'a/other.txt': 'other', 'top.txt': 'top' });
    await folder.sync();
    async function expectAllKept(expected = folder.files()) {
      await folder.sync();
      expect(readdirSync(folder.at('')).filter((name) => name.endsWith('.db'))).toHaveLength(1);
      expect([folder.files(), await storedTree(desk, '/')]).toEqual([expected, expected]);
    }
    return { stack, desk, folder, expectAllKept };
  }

  test('when the tree is half learnt', async () => {
    const { stack, desk, folder, expectAllKept } = await start();
    write(folder, Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`wide/${at}/file`, `${at}`])));
    await folder.sync();
    await stack.gateway.close();
    // The rest of the database stays: with a new fingerprint, the client would put back whatever it missed.
    const database = openSqlite(join(stack.dataDir, 'state.db'));
    database.exec('delete from nodes');
    database.close();
    await stack.restart();

    await desk.dav.put('/wide/17/new', 'so that the client looks inside');
    await expectAllKept(await storedTree(desk, '/'));
    expect(Object.keys(folder.files())).toHaveLength(44);
  });

  test('when the database is lost, and it still gets what has changed', async () => {
    const { stack, desk, folder, expectAllKept } = await start();
    await stack.gateway.close();
    for (const name of ['state.db', 'state.db-wal', 'state.db-shm']) rmSync(join(stack.dataDir, name), { force: true });
    await stack.restart();
    await desk.direct.put('/a/b/new.txt');
    await desk.direct.post('file/remove', { home: '/a/other.txt' });
    const logged = stack.logs.length;
    await folder.sync();
    const writes = stack.logs.slice(logged).filter(({ method }) => /PUT|DELETE|MKCOL|MOVE/.test(method));
    expect(writes).toMatchObject([{ method: 'PUT', path: expect.stringMatching(/\/a\/other\.txt$/) }]);
    expect(Object.keys(folder.files()).sort()).toEqual(['a/b/deep.txt', 'a/b/new.txt', 'a/other.txt', 'top.txt']);
    await expectAllKept();
  });

  test('when the database is put back from before its last uploads and renames', async () => {
    const { stack, folder, expectAllKept } = await start();
    await stack.restart();
    const restore = await SQLITE.backUp(stack.dataDir, {});
    renameSync(folder.at('a'), folder.at('renamed'));
    write(folder, { 'renamed/b/later.txt': 'later', 'later/file': 'later', 'top.txt': 'edited' });
    await folder.sync();
    await stack.gateway.close();
    restore();
    await stack.restart();
    await expectAllKept();
  });

  test('when Tucha is down, or goes down half-way, and it catches up afterwards', async () => {
    const { stack, desk, folder, expectAllKept } = await start();
    const before = folder.files();
    await desk.dav.put('/a/b/new.txt', 'new');
    for (const isDown of [() => true, ({ fields }) => fields.get('home') === '/a/b']) {
      stack.proxy.intercept = (call) => (isDown(call) ? 'refuse' : undefined);
      await folder.attempt();
      expect(folder.files()).toEqual(before);
    }
    stack.proxy.intercept = undefined;
    await expectAllKept(await storedTree(desk, '/'));
  });

  test.each([
    ['its shares cannot be asked for', ({ endpoint }) => endpoint === 'folder/shared/info' && calls++ >= 2],
    [
      'its sign-in cannot be renewed',
      ({ endpoint, fields }, stack) => {
        if (fields.get('home') === '/a' && endpoint === 'folder' && calls++ === 0) stack.clockSkewMs += 16 * MINUTE;
        return endpoint === 'token';
      },
    ],
  ])('and catches up, when a folder’s listing fails because %s', async (_, isRefused) => {
    const { stack, desk, folder, expectAllKept } = await start();
    await desk.dav.mkcol('/a/b/shared');
    await api(desk.dav, 'POST', 'members', { path: '/a/b/shared', email: 'guest@example.com', access: 'read-only' });
    await folder.sync();
    await desk.dav.put('/a/b/new.txt', 'new');
    calls = 0;
    stack.proxy.intercept = (call) => (isRefused(call, stack) ? 'refuse' : undefined);
    await folder.attempt();
    expect(folder.files()).not.toHaveProperty(['a/b/new.txt']);
    stack.proxy.intercept = undefined;
    await expectAllKept(await storedTree(desk, '/'));
  });

  test('that is saved into a folder while it syncs that folder’s deletion', async () => {
    const { stack, desk, folder } = await start();
    rmSync(folder.at('a'), { recursive: true });
    write(folder, { 'upload.bin': randomBytes(100) });
    let saving: Promise<unknown> | undefined;
    stack.proxy.intercept = async ({ endpoint, fields }) => {
      if (endpoint !== 'file' || fields.get('home') !== '/upload.bin' || saving) return undefined;
      saving = desk.dav.put('/a/saved.txt', 'saved meanwhile');
      await saving;
    };
    await folder.attempt();
    await folder.sync();
    await folder.sync();
    expect(Object.keys(folder.files()).sort()).toEqual([
      'a/b/deep.txt',
      'a/other.txt',
      'a/saved.txt',
      'top.txt',
      'upload.bin',
    ]);
  });

  test.each(['a/b', 'a/b/c/d'])(
    'that a colleague has saved into %s after it deleted a folder above',
    async (inside) => {
      const { desk, folder } = await start();
      write(folder, { 'a/b/c/d/old.txt': 'old' });
      await folder.sync();
      rmSync(folder.at('a'), { recursive: true });
      await desk.dav.put(`/${inside}/today.txt`, 'saved meanwhile');
      await folder.attempt();
      await folder.sync();
      await folder.sync();
      expect(readFileSync(folder.at(`${inside}/today.txt`), 'utf8')).toBe('saved meanwhile');
      expect(folder.files()).toEqual(await storedTree(desk, '/'));
      // Once it has the file, it may delete it.
      rmSync(folder.at('a'), { recursive: true });
      await folder.sync();
      expect(await desk.dav.names('/')).toEqual(['top.txt']);
    },
  );

  test('that a colleague has saved, although the sync that found it broke off', async () => {
    const { desk, folder } = await start();
    rmSync(folder.at('a'), { recursive: true });
    await desk.dav.put('/a/b/today.txt', 'saved meanwhile');
    await listAll(await openSync(desk), '/');
    await folder.attempt();
    await folder.sync();
    await folder.sync();
    expect(readFileSync(folder.at('a/b/today.txt'), 'utf8')).toBe('saved meanwhile');
  });

  test('of today’s work when Tucha is restored from a backup', async () => {
    const { desk, folder } = await start();
    const restore = await backUpTucha(desk.direct);
    write(folder, { 'a/b/deep.txt': 'edited today', 'a/new.txt': 'added today' });
    await folder.sync();
    await restore();
    await folder.sync();
    const texts = Object.keys(folder.files()).map((path) => readFileSync(folder.at(path), 'utf8'));
    expect(texts.sort()).toEqual(['added today', 'deep', 'edited today', 'other', 'top']);
  });

  test('but what it means to, when it alone deletes 180 files and adds 180', async () => {
    const { desk, folder, expectAllKept } = await start();
    const files = (name) =>
      Object.fromEntries(Array.from({ length: 180 }, (_, at) => [`a/${at % 3}/${name} ${at}`, `${at}`]));
    write(folder, files('old'));
    await folder.sync();
    for (const path of Object.keys(files('old'))) rmSync(folder.at(path));
    write(folder, files('new'));
    let isSyncing = true;
    const browsing = (async () => {
      for (let at = 0; isSyncing; at++) await desk.dav.raw('GET', `/a/${at % 3}?t=check`);
    })();
    await folder.sync().finally(() => (isSyncing = false));
    await browsing;
    expect(desk.requests('DELETE').filter(({ status }) => status !== 204)).toEqual([]);
    await expectAllKept();
  });

  test('when a share will not open', async () => {
    const { stack, desk, folder } = await start();
    const owner = await stack.newUser();
    await seed(owner.dav, { '/Team/sub/plan.txt': 'plan' });
    await owner.direct.share('/Team', desk.direct);
    await stack.restart({ cacheSeconds: 0 });
    await folder.sync();
    const before = folder.files();
    expect(before).toHaveProperty(['Team/sub/plan.txt']);
    await owner.dav.put('/Team/sub/plan.txt', 'so that the client looks inside');
    await owner.direct.post('file/rename', { home: '/Team', name: 'Renamed' });
    for (const _ of [1, 2]) await folder.attempt();
    expect([folder.files(), (await synced(desk).propfind('/Team')).status]).toEqual([before, 503]);
  });

  test('nor overwrites, when another client has been at work unseen', async () => {
    const { desk, folder } = await start();
    const before = await etagOf(synced(desk));
    for (const home of ['/a/b/both.txt', '/a/other.txt']) await desk.direct.put(home, Buffer.from('theirs'));
    expect(await etagOf(synced(desk))).toBe(before);
    write(folder, { 'a/b/both.txt': 'ours' });
    rmSync(folder.at('a/other.txt'));
    await folder.attempt();
    await folder.sync();
    const texts = Object.keys(folder.files()).map((path) => readFileSync(folder.at(path), 'utf8'));
    expect(texts.sort()).toEqual(['deep', 'ours', 'theirs', 'theirs', 'top']);
  });
});
