import { expect, test } from 'vitest';
import { FAULTY, filesAt, leaveGhosts, userWith } from '../faults/support/fixtures.ts';
import { assertStored, plant, servedTree } from '../faults/support/tree.ts';
import { useMovableClock } from '../support/clock.ts';
import type { DavClient, Reply } from '../support/dav-client.ts';
import type { Client } from '../support/direct-client.ts';
import { onEachUpstream } from '../support/suite.ts';

const passTime = useMovableClock();
const CACHE = { cacheSeconds: 60 };
const afterCacheTime = () => passTime(61_000);
const foldersIn = (home: string, count: number) => Array.from({ length: count }, (_, at) => `${home}/${100 + at}`);

const ADDITIONS: Record<string, (dav: DavClient, path: string) => Promise<Reply>> = {
  PUT: (dav, path) => dav.put(path, 'the only copy of this text'),
  MKCOL: (dav, path) => dav.mkcol(path),
  LOCK: (dav, path) => dav.lock(path),
  COPY: (dav, path) => dav.copy('/source', path),
  MOVE: (dav, path) => dav.move('/source', path),
};

onEachUpstream(
  'a folder that another client has replaced with a file (T6)',
  (stack) => {
    const cases = Object.keys(ADDITIONS).flatMap((method) => ['/a', '/a/b', '/a/b/c'].map((home) => [method, home]));
    test.each(cases)('%s below %s is refused at once', async (method, home) => {
      const { dav, direct } = await userWith(stack(), '/source', '/a/b/c/old');
      await servedTree(dav);
      await direct.put(home);
      const before = await direct.tree();
      expect((await ADDITIONS[method](dav, '/a/b/c/new')).status).toBe(409);
      expect((await direct.get('file', { home: '/a/b/c/new' })).status).toBe(404);
      expect(await direct.tree()).toEqual(before);
    });
  },
  CACHE,
  FAULTY,
);

onEachUpstream(
  'ghosts of what the gateway remembers (T15)',
  (stack) => {
    async function userWithGhosts(more: string[] = []) {
      const user = await userWith(stack(), '/source');
      await leaveGhosts(user.direct, async () => {
        for (const home of more) await user.direct.post('folder/add', { home });
        afterCacheTime();
        return servedTree(user.dav);
      });
      afterCacheTime();
      return user;
    }

    test.each(['/old/file', '/old/sub', '/old/sub/deep'])('%s is not found', async (path) => {
      expect((await (await userWithGhosts()).dav.propfind(path, 0)).status).toBe(404);
    });

    test('they are in no listing once their folder is made anew', async () => {
      const { dav, direct } = await userWithGhosts();
      await direct.post('folder/add', { home: '/old' });
      expect((await dav.propfind('/old/sub')).status).toBe(404);
      expect(await dav.names('/old')).toEqual([]);
      expect((await dav.propfind('/old/file', 0)).status).toBe(404);
    });

    test.each(['PUT', 'COPY', 'MOVE', 'LOCK'])(
      '%s puts nothing in one, although its folder is made anew',
      async (method) => {
        const { dav, direct } = await userWithGhosts();
        await direct.post('folder/add', { home: '/old' });
        expect((await ADDITIONS[method](dav, '/old/sub/new')).status).toBe(409);
      },
    );

    test.each(['PUT', 'COPY', 'MOVE'])(
      '%s puts nothing in one, although the new folder has as many subfolders',
      async (method) => {
        const { dav, direct } = await userWithGhosts();
        await direct.put('/old/other/file');
        expect((await ADDITIONS[method](dav, '/old/sub/new')).status).toBe(409);
      },
    );

    test('nothing is moved into one, however many subfolders the old and the new folder have', async () => {
      const { dav, direct } = await userWithGhosts(foldersIn('/old', 8));
      for (const home of foldersIn('/old', 17).slice(8)) await direct.post('folder/add', { home });
      expect((await dav.move('/source', '/old/sub/new')).status).toBe(409);
    });

    test('a PUT of the bytes that one holds stores them, although the new folder has as many files', async () => {
      const { dav, direct, tree } = await userWithGhosts();
      const data = (await direct.read('/old/file')) as Buffer;
      const other = await direct.put('/old/other');
      expect((await dav.put('/old/file', data)).status).toBe(201);
      expect(await direct.tree()).toEqual({ ...tree, '/old': null, '/old/file': data, '/old/other': other });
    });
  },
  CACHE,
  FAULTY,
);

onEachUpstream(
  "another client's change to what the gateway remembers",
  (stack) => {
    const CHANGES: Record<string, (direct: Client) => Promise<unknown>> = {
      'a new file': (direct) => direct.put('/d/new'),
      'other bytes of the same size': (direct) => direct.put('/d/file'),
      'a renamed file': (direct) => direct.post('file/rename', { home: '/d/file', name: 'new' }),
      'a new subfolder': (direct) => plant(direct, filesAt('/d/120x/new')),
      'a renamed subfolder': (direct) => direct.post('file/rename', { home: '/d/120', name: '120x' }),
      'one subfolder less and one more': async (direct) => {
        await direct.post('file/remove', { home: '/d/105/' });
        await plant(direct, filesAt('/d/120x/new'));
      },
      'a subfolder in place of a file': async (direct) => {
        await direct.post('file/remove', { home: '/d/file' });
        await plant(direct, filesAt('/d/file/new'));
      },
    };
    const PATHS = ['/d/file', '/d/new', '/d/120/file', '/d/120x/file', '/d/120x/new', '/d/105', '/d/file/new'];

    async function userAfter(change: string) {
      const user = await userWith(stack(), '/d/file', '/d/120/file');
      for (const home of foldersIn('/d', 40)) await user.direct.post('folder/add', { home });
      await servedTree(user.dav);
      await CHANGES[change](user.direct);
      afterCacheTime();
      return { dav: user.dav, tree: await user.direct.tree() };
    }

    test.each(Object.keys(CHANGES))('%s shows in listings', async (change) => {
      const { dav, tree } = await userAfter(change);
      expect(await servedTree(dav)).toEqual(tree);
    });

    test.each(Object.keys(CHANGES))('%s shows at single paths', async (change) => {
      const { dav, tree } = await userAfter(change);
      for (const path of PATHS) {
        expect((await dav.propfind(path, 0)).status, path).toBe(path in tree ? 207 : 404);
        if (tree[path]) expect((await dav.get(path)).body, path).toEqual(tree[path]);
      }
    });

    test('a file or a mount shows in a folder that was empty', async () => {
      const [{ dav, direct }, owner] = [await stack().newUser(), await userWith(stack(), '/team/file')];
      for (const path of ['/one', '/two']) await dav.mkcol(path);
      await direct.put('/one/file');
      await owner.direct.share('/team', direct, 'read_write', '/two/team');
      afterCacheTime();
      expect([await dav.names('/one'), await dav.names('/two')]).toEqual([['file'], ['team']]);
    });

    test('a new file beside many subfolders is not taken for a ghost', async () => {
      const { dav, direct } = await userWith(stack(), '/d/file');
      for (const home of foldersIn('/d', 40)) await direct.post('folder/add', { home });
      await dav.get('/d/file');
      await direct.put('/d/new');
      await dav.send('HEAD', '/d/new');
      expect((await dav.put('/d/new', 'other text')).status).toBe(204);
    });

    test.each(['GET', 'PUT', 'DELETE'])(
      'a new twin in another Unicode form is the one that %s means',
      async (method) => {
        const [known, twin] = ['/й.txt'.normalize('NFD'), '/й.txt'.normalize('NFC')];
        const { dav, direct, tree } = await userWith(stack(), known);
        await servedTree(dav);
        const data = await direct.put(twin);
        afterCacheTime();
        const { status, body } = await dav.send(method, twin, {}, method === 'PUT' ? 'other text' : undefined);
        expect([status, body]).toEqual(method === 'GET' ? [200, data] : [204, Buffer.alloc(0)]);
        expect((await direct.tree())[known]).toEqual(tree[known]);
      },
    );

    test('a file is found in a folder that was renamed to a known path, and garbled by that (T1)', async () => {
      const { dav, direct, tree } = await userWith(stack(), '/Backup/old', '/Копия/report.txt');
      await servedTree(dav);
      await direct.post('file/rename', { home: '/Backup', name: 'Older' });
      await direct.post('file/rename', { home: '/Копия', name: 'Backup' });
      afterCacheTime();
      expect((await dav.get('/Backup/report.txt')).body).toEqual(tree['/Копия/report.txt']);
    });

    test('a look-alike that took the place of a known folder is not harmed by a rename (T2)', async () => {
      const { dav, direct } = await userWith(stack(), '/d/documents', '/d/other/kept');
      for (const home of foldersIn('/d', 5)) await direct.post('folder/add', { home });
      await servedTree(dav);
      await direct.post('file/rename', { home: '/d/other', name: 'Documents' });
      const { '/d/documents': data, ...rest } = await direct.tree();
      expect((await dav.move('/d/documents', '/d/papers')).status).toBe(201);
      await assertStored(direct, { ...rest, '/d/papers': data });
    });
  },
  CACHE,
);
