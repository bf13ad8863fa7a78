import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { hashOf } from '../support/direct-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import { ask, json, lines, seed, withAppPassword } from './support.ts';

const ODD_NAME = 'отчёт "<&>" 100% #1?.txt';

onEachUpstream(
  'routes for scripts',
  (stack, kind) => {
    test('?t=json describes a file, and a folder with its entries', async () => {
      const { dav } = await stack().newUser();
      const data = randomBytes(100);
      await seed(dav, { '/a/empty': null });
      await dav.put(`/a/${ODD_NAME}`, data, { 'x-oc-mtime': 1_700_000_000 });
      const file = {
        name: ODD_NAME,
        path: `/a/${ODD_NAME}`,
        kind: 'file',
        size: 100,
        hash: hashOf(data),
        modified: '2023-11-14T22:13:20Z',
      };
      expect(await json(ask(dav, file.path, 't=json'))).toEqual(file);
      const { entries, ...folder } = await json(ask(dav, '/a', 't=json'));
      expect(folder).toEqual({
        name: 'a',
        path: '/a',
        kind: 'folder',
        size: 100,
        measured: true,
        modified: expect.any(String),
      });
      expect(entries).toHaveLength(2);
      expect(entries).toContainEqual(file);
    });

    test('a missing path is a 404, and an outage is not', async () => {
      const { dav } = await stack().newUser();
      await dav.mkcol('/a');
      const statuses = (path) =>
        Promise.all(['json', 'manifest', 'check', 'zip'].map(async (t) => (await ask(dav, path, `t=${t}`)).status));
      expect(await statuses('/missing')).toEqual([404, 404, 404, 404]);
      stack().proxy.intercept = () => 'refuse';
      expect(await statuses('/a')).toEqual([503, 503, 503, 503]);
    });

    test('?t=manifest has a line for each descendant, then the totals', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/top/a/line\nbreak': 'four', '/top/a/b/c': 'seven!!', '/top/empty': null, '/outside': 'x' });
      const all = await lines(ask(dav, '/top', 't=manifest'));
      expect(all.pop()).toEqual({ totals: { files: 2, folders: 3, bytes: 11 } });
      const paths = ['/top/a', '/top/a/b', '/top/a/b/c', '/top/a/line\nbreak', '/top/empty'];
      expect(all.map(({ path }) => path).sort()).toEqual(paths);
      const line = { path: '/top/a/b/c', kind: 'file', size: 7, hash: hashOf(Buffer.from('seven!!')) };
      expect(await lines(ask(dav, line.path, 't=manifest'))).toEqual([
        { ...line, modified: expect.any(String) },
        { totals: { files: 1, folders: 0, bytes: 7 } },
      ]);
    });

    test('a walk that fails half-way ends in an error line, and has no totals', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a/b/c/file': 'x' });
      stack().proxy.intercept = ({ fields }) => (fields.get('home') === '/a/b/c' ? 'refuse' : undefined);
      for (const t of ['manifest', 'check']) {
        const all = await lines(ask(dav, '/', `t=${t}`));
        expect(all[0].path).toBe('/a');
        expect(all.at(-1)).toEqual({ error: expect.stringContaining('Tucha is down or busy'), status: 503 });
        expect(all.filter((line) => line.totals)).toEqual([]);
      }
    });

    test('an app password sees its own root as /', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/mine/a': 'a', '/secret': 'b' });
      const { dav } = await withAppPassword(user, { root: '/mine', right: 'read-only' });
      expect((await json(ask(dav, '/', 't=json'))).entries.map(({ path }) => path)).toEqual(['/a']);
      expect((await lines(ask(dav, '/', 't=manifest'))).map(({ path }) => path)).toEqual(['/a', undefined]);
      expect((await ask(dav, '/', 't=check&repair=true', 'POST')).status).toBe(403);
    });

    test('?t=check finds nothing in a sound tree, and refuses what it would misread', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a/b': randomBytes(50), '/empty': '' });
      const all = await lines(ask(dav, '/', 't=check&verify=true'));
      expect(all).toHaveLength(4);
      expect(all.at(-1)).toEqual({ totals: { files: 2, folders: 1, bytes: 50, problems: 0, repaired: 0 } });
      expect((await ask(dav, '/', 't=check&repair=true')).status).toBe(405);
      expect(await ask(dav, '/', 't=check&verfy=true')).toMatchObject({
        status: 400,
        text: expect.stringContaining('verfy'),
      });
      expect((await ask(dav, '/', 't=check&verify=1')).status).toBe(400);
    });

    // The server on paper has neither fault.
    if (kind !== 'paper') {
      test('?t=check reports what a rename broke (T1), and POST mends it', async () => {
        const { dav, direct } = await stack().newUser();
        const data = await direct.put('/Док/отчёт-за-год.txt');
        await direct.post('file/rename', { home: '/Док', name: 'D' });
        const found = await lines(ask(dav, '/', 't=check'));
        expect(found).toContainEqual(expect.objectContaining({ path: '/D/отчёт-за-год.txt', problem: 'misplaced' }));
        expect(found.at(-1)?.totals).toMatchObject({ problems: 1, repaired: 0 });
        const mended = await lines(ask(dav, '/', 't=check&repair=true', 'POST'));
        expect(mended.at(-1)?.totals).toMatchObject({ problems: 1, repaired: 1 });
        expect(await direct.tree()).toEqual({ '/D': null, '/D/отчёт-за-год.txt': data });
      });

      test('?t=check reports content that copies lost (T3)', async () => {
        const { dav, direct } = await stack().newUser();
        await direct.put('/original');
        for (const folder of ['/x', '/y']) {
          await direct.post('folder/add', { home: folder });
          await direct.post('file/copy', { home: '/original', folder });
          await direct.post('file/remove', { home: `${folder}/original` });
        }
        await direct.post('trashbin/empty');
        const [finding] = await lines(ask(dav, '/original', 't=check'));
        expect(finding).toMatchObject({ path: '/original', problem: 'missing', detail: expect.any(String) });
      });
    }

    test('PUT ?t=hash makes a file without an upload, and checks the size (T5)', async () => {
      const { dav, direct } = await stack().newUser();
      const data = await direct.put('/first');
      const query = `t=hash&hash=${hashOf(data).toLowerCase()}`;
      stack().proxy.calls.length = 0;
      expect(await json(ask(dav, '/second', `${query}&size=64`, 'PUT'), 201)).toMatchObject({ hash: hashOf(data) });
      expect(stack().proxy.calls.map(({ endpoint }) => endpoint)).not.toContain('upload');
      expect((await ask(dav, '/wrong', `${query}&size=63`, 'PUT')).status).toBe(409);
      expect((await ask(dav, '/unknown', `t=hash&hash=${hashOf(randomBytes(64))}&size=64`, 'PUT')).status).toBe(409);
      expect(await direct.tree()).toEqual({ '/first': data, '/second': data });
    });

    test('PUT ?t=hash obeys locks, conditions and scopes, and a mistake changes nothing', async () => {
      const user = await stack().newUser();
      const { dav, direct } = user;
      const query = `t=hash&hash=${hashOf(await direct.put('/source'))}&size=64`;
      await dav.put('/file', 'keep');
      const limited = await withAppPassword(user, {});
      expect((await ask(limited.dav, '/file', query, 'PUT')).status).toBe(403);
      expect((await ask(dav, '/file', query, 'PUT', { 'if-none-match': '*' })).status).toBe(412);
      expect((await dav.raw('PUT', `/file?${query}`, {}, 'body')).status).toBe(400);
      for (const typo of [query.replace('t=hash', 't=hsah'), query.replace('size=64', 'size=-1'), 't=hash', 't=']) {
        expect((await ask(dav, '/file', typo, 'PUT')).status).toBe(400);
      }
      expect((await ask(dav, '/file', 't=json', 'DELETE')).status).toBe(405);
      const { token } = await dav.lock('/file');
      expect((await ask(dav, '/file', query, 'PUT')).status).toBe(423);
      expect((await dav.get('/file')).text).toBe('keep');
      expect(await json(ask(dav, '/file', query, 'PUT', { if: `(<${token}>)` }))).toMatchObject({ size: 64 });
    });

    test('?t= with a number is plain WebDAV', async () => {
      const { dav } = await stack().newUser();
      expect((await dav.raw('PUT', '/file?t=1700000000', {}, 'text')).status).toBe(201);
      expect((await ask(dav, '/file', 't=1700000001')).text).toBe('text');
    });
  },
  { prefix: '/dav', cacheSeconds: 0, retrySeconds: 0 },
);
