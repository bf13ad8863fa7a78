import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { assertStored, plant, servedTree } from '../faults/support/tree.ts';
import { ask, json, lines, seed } from '../http-api/support.ts';
import { makeLink } from '../links/support.ts';
import { emptyTrash, ok } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { nextSecond, valuesOf } from '../sync/support.ts';
import { isPainted, moment, paint, rewind, text, trashOf, versionsOf } from './support.ts';

const pathsOf = (list) => list.map(({ path }) => path).sort();

/** Names, content, the times of files, and ids. */
async function snapshot(dav, path = '/') {
  const entries = (await lines(ask(dav, path, 't=manifest'))).slice(0, -1);
  const files = Object.fromEntries(
    entries.map((one) => [one.path, one.kind === 'file' && `${one.hash} ${one.modified}`]),
  );
  return [files, await valuesOf('id', dav, path)];
}

onEachUpstream(
  'a rewind',
  (stack, kind) => {
    test('says what it would do, brings back names, content, times, ids and links, and is undone by another', async () => {
      const user = await stack().newUser();
      const { dav, direct } = user;
      await seed(dav, { '/d/Счета/a': text('a'), '/d/gone/b': text('b'), '/d/renamed': text('c'), '/outside': 'x' });
      await dav.put('/d/saved', text('old'), { 'x-oc-mtime': 1_500_000_000 });
      await dav.put('/d/large', randomBytes(3000));
      await paint(dav, '/d/gone/b');
      const [file, folder] = [await makeLink(stack(), user, '/d/saved'), await makeLink(stack(), user, '/d/Счета')];
      const [before, tree, time] = [await snapshot(dav, '/d'), await servedTree(dav, '/d'), await moment()];
      await seed(dav, {
        '/d/saved': text('new'),
        '/d/large': randomBytes(3000),
        '/d/added/c': text('added'),
        '/outside': 'y',
      });
      await ok(dav.delete('/d/gone'));
      await ok(dav.move('/d/renamed', '/d/added/renamed.locked'));
      await ok(dav.move('/d/Счета', '/d/Bills'));
      await ok(dav.put('/d/Bills/a', text('edited')));
      const ruined = await snapshot(dav, '/d');

      const preview = await json(rewind(dav, '/d', time, false));
      expect([pathsOf(preview.restore), pathsOf(preview.move), pathsOf(preview.remove), preview.lost]).toEqual([
        ['/d/gone', '/d/gone/b', '/d/large', '/d/saved', '/d/Счета/a'],
        ['/d/renamed', '/d/Счета'],
        ['/d/added', '/d/added/c'],
        [],
      ]);
      expect(await snapshot(dav, '/d')).toEqual(ruined);

      const { undo } = await json(rewind(dav, '/d', time));
      expect([await snapshot(dav, '/d'), await servedTree(dav, '/d')]).toEqual([before, tree]);
      expect([await file.read(), await folder.read('/a'), await isPainted(dav, '/d/gone/b')]).toEqual([
        text('old'),
        text('a'),
        true,
      ]);
      expect([await trashOf(dav), await versionsOf(dav, '/d/saved'), (await dav.get('/outside')).text]).toEqual([
        ['added'],
        [text('old'), text('new')],
        'y',
      ]);
      expect(await json(rewind(dav, '/d', time, false))).toMatchObject({ restore: [], move: [], remove: [] });

      await json(rewind(dav, '/d', undo));
      expect(await snapshot(dav, '/d')).toEqual(ruined);
      await assertStored(direct, { ...(await servedTree(dav)), '/.tucha-dav-folder': Buffer.alloc(0) });
    });

    test('copies back what has left the folder, once, and brings back a folder that is gone', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/d/sub/a': text('a'), '/e/b': text('b') });
      const time = await moment();
      await ok(dav.move('/d/sub', '/away'));
      await ok(dav.delete('/e'));

      for (const path of ['/d', '/e']) await json(rewind(dav, path, time));

      expect(Object.keys(await servedTree(dav)).sort()).toEqual([
        '/away',
        '/away/a',
        '/d',
        '/d/sub',
        '/d/sub/a',
        '/e',
        '/e/b',
      ]);
      expect(await json(rewind(dav, '/d', time, false))).toMatchObject({ restore: [], move: [], remove: [] });
    });

    test('takes back what another client did, and never takes a folder that it did not know for empty', async () => {
      const { dav, direct } = await stack().newUser();
      const tree = await plant(direct, {
        '/known/a': randomBytes(50),
        '/unseen/b': randomBytes(50),
        '/deleted/c': randomBytes(50),
      });
      await dav.names('/known');
      const time = await moment();
      await direct.put('/known/a');
      for (const home of ['/deleted/c', '/deleted/']) await direct.post('file/remove', { home });
      delete tree['/deleted'];
      delete tree['/deleted/c'];

      const { lost } = await json(rewind(dav, '/', time));

      expect(await servedTree(dav)).toEqual(tree);
      expect(lost).toEqual([
        { path: '/unseen', reason: 'unknown' },
        { path: '/deleted', reason: 'unknown' },
      ]);
      expect((await dav.propfind(`/.tucha/past/${time}/deleted`)).status).toBe(410);
    });

    test('gives what has left the folder to no link or password of the item that has its name now', async () => {
      const user = await stack().newUser();
      const { dav } = user;
      await seed(dav, { '/d/report': text('secret'), '/d/pub/salary': text('salary'), '/private': null });
      const time = await moment();
      for (const name of ['report', 'pub']) await ok(dav.move(`/d/${name}`, `/private/${name}`));
      await seed(dav, { '/d/report': text('public'), '/d/pub/flyer': text('flyer') });
      const [file, folder] = [await makeLink(stack(), user, '/d/report'), await makeLink(stack(), user, '/d/pub')];
      const device = await newAppPassword(user, { root: '/d/pub' });

      await json(rewind(dav, '/d', time));

      expect([await file.read(), await folder.read('/salary'), (await device.dav.get('/salary')).status]).toEqual([
        404, 404, 401,
      ]);
      expect((await dav.get('/d/pub/salary')).text).toBe(text('salary'));
    });

    test('keeps what another client did before the moment, although the gateway found it later', async () => {
      const user = await stack().newUser();
      const { dav, direct } = user;
      await seed(dav, { '/d/doc': text('first'), '/d/secret': text('secret'), '/d/x': text('x') });
      const saved = await plant(direct, {
        '/d/doc': randomBytes(50),
        '/d/photo': randomBytes(50),
        '/d/album/a': randomBytes(50),
      });
      await direct.post('file/remove', { home: '/d/secret' });
      await nextSecond();
      const device = await newAppPassword(user);
      const time = await moment();
      await ok(dav.put('/d/x', text('ruined')));

      await json(rewind(dav, '/d', time));

      expect(await servedTree(dav)).toMatchObject({ ...saved, '/d/x': Buffer.from(text('x')) });
      const past = `/.tucha/past/${time}/d`;
      expect([await device.dav.names(past), (await device.dav.get(`${past}/doc`)).body]).toEqual([
        ['album', 'doc', 'photo', 'x'],
        saved['/d/doc'],
      ]);
      const { changes } = await json(ask(device.dav, '/d', 't=history'));
      expect(changes.filter(({ what }) => what === 'deleted')).toEqual([]);
      expect(changes.find(({ path }) => path === '/d/doc').time < time).toBe(true);
    });

    test('leaves out what was emptied from the trash', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/d/secret': text('secret'), '/d/kept': text('kept') });
      const time = await moment();
      await ok(dav.move('/d/kept', '/kept'));
      await ok(dav.delete('/d'));
      await emptyTrash(dav);

      expect((await dav.get(`/.tucha/past/${time}/d/secret`)).status).toBe(404);
      expect((await json(rewind(dav, '/', time))).lost).toEqual([{ path: '/d/secret', reason: 'emptied' }]);
      await json(rewind(dav, '/', time));
      expect((await dav.get(`/.tucha/past/${time}/d/secret`)).status).toBe(404);
      expect(Object.keys(await servedTree(dav))).toEqual(['/d', '/d/kept']);
    });

    test.runIf(kind !== 'paper')('keeps a file whose earlier content Tucha has lost, and says so', async () => {
      const { dav, direct } = await stack().newUser();
      const old = await direct.put('/a');
      await seed(dav, { '/b': text('b') });
      const time = await moment();
      // Each copy that is emptied from the trash releases a reference that it never took (T3).
      for (const folder of ['/1', '/2']) {
        await direct.post('folder/add', { home: folder });
        await direct.post('file/copy', { home: '/a', folder });
      }
      for (const home of ['/1/a', '/2/a', '/a']) await direct.post('file/remove', { home });
      await direct.post('trashbin/empty');
      await seed(dav, { '/a': text('new'), '/b': 'x' });
      expect((await direct.add('/probe', old)).status).not.toBe(200);

      for (const apply of [false, true])
        expect((await json(rewind(dav, '/', time, apply))).lost).toEqual([{ path: '/a', reason: 'reclaimed' }]);
      expect([(await dav.get('/a')).text, (await dav.get('/b')).text]).toEqual([text('new'), text('b')]);
    });

    test('is refused, with nothing changed, for a lock, the quota, an app password, a bad time or a share', async () => {
      const user = await stack().newUser({ quotaBytes: 1000 });
      const { dav, direct } = user;
      await seed(dav, { '/d/a': randomBytes(600), '/d/b': 'b', '/e/team/old': 'x' });
      const time = await moment();
      await ok(dav.delete('/d/a'));
      await ok(dav.delete('/e/team'));
      await seed(dav, { '/other': randomBytes(600), '/d/b': 'new', '/e/team': null });
      await direct.share('/e/team', (await stack().newUser()).direct, 'read_only');
      const tree = await servedTree(dav);
      const { token } = await dav.lock('/d/b');

      for (const apply of [false, true]) expect((await rewind(dav, '/d', time, apply)).status).toBe(423);
      await dav.send('UNLOCK', '/d/b', { 'lock-token': `<${token}>` });
      const refused = [
        await rewind(dav, '/d', time),
        await rewind((await newAppPassword(user)).dav, '/d', time, false),
        await rewind(dav, '/d', 'yesterday'),
        await rewind(dav, '/e', time),
      ];
      expect(refused.map(({ status }) => status)).toEqual([507, 403, 400, 403]);
      const early = await rewind(dav, '/d', '2001-01-01');
      expect([early.status, await servedTree(dav)]).toEqual([400, tree]);
      await json(rewind(dav, '/', /works is (\S+)\./.exec(early.text)[1], false));
    });
  },
  { chunkFilesOver: 1024, cacheSeconds: 0 },
);
