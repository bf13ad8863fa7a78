import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { ask, json, seed } from '../http-api/support.ts';
import { ok, pastPaths } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { MOUNT, newTeam } from '../support/team.ts';
import { nextSecond, valuesOf } from '../sync/support.ts';
import { isPainted, paint, text, trashOf, versionsOf } from './support.ts';

const IN_2017 = { 'x-oc-mtime': 1_500_000_000 };

onEachUpstream(
  'the trash',
  (stack, kind) => {
    const entriesOf = async (dav, path) =>
      (await json(ask(dav, path, 't=json'))).entries.map(({ name, kind, modified }) => [name, kind, modified]).sort();

    test.each([
      ['move', '/d/photo'],
      ['copy', '/d/photo'],
      ['move', '/d'],
      ['copy', '/d'],
    ])('a %s out of it gives %s back with its times and properties', async (verb, path) => {
      const { dav } = await stack().newUser();
      await dav.mkcol('/d');
      await dav.mkcol('/d/sub', IN_2017);
      await dav.put('/d/photo', text('photo'), IN_2017);
      for (const painted of ['/d/photo', '/d/sub']) await paint(dav, painted);
      const before = await entriesOf(dav, '/d');
      await dav.delete(path);
      await ok(dav[verb]((await pastPaths(dav))[0], path));
      expect(await entriesOf(dav, '/d')).toEqual(before);
      expect([await isPainted(dav, '/d/photo'), await isPainted(dav, '/d/sub')]).toEqual([true, true]);
    });

    test('what is moved out has its ids and versions again', async () => {
      const { dav } = await stack().newUser();
      for (const label of ['first', 'second']) await seed(dav, { '/d/doc': text(label) });
      const ids = await valuesOf('id', dav, '/d');
      await dav.delete('/d');
      await ok(dav.move((await pastPaths(dav))[0], '/back'));
      expect([await valuesOf('id', dav, '/back'), await versionsOf(dav, '/back/doc')]).toEqual([ids, [text('first')]]);
    });

    test('T2: an empty folder with a look-alike comes back as a folder', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/photos/kept': 'x', '/Photos': null, '/photos_/Empty': null, '/photos_/empty/kept': 'x' });
      for (const path of ['/Photos', '/photos_']) {
        await dav.delete(path);
        await ok(dav.move((await pastPaths(dav))[0], path));
      }
      expect([await dav.names('/Photos'), await dav.names('/photos_/Empty')]).toEqual([[], []]);
      for (const path of ['/Photos', '/photos_/Empty'])
        expect((await json(ask(dav, path, 't=json'))).kind).toBe('folder');
    });

    test.each([
      ['T1: a Russian folder', '/Фото'],
      ['T2: a folder with a look-alike', '/a_b'],
    ])('%s leaves nothing in it when renamed, and its files do not become recent', async (_, folder) => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/a-b/sub': null, [`${folder}/sub/old`]: text('old'), [`${folder}/deleted`]: text('deleted') });
      await nextSecond();
      await dav.put('/new', text('new'));
      await nextSecond();
      await dav.delete(`${folder}/deleted`);
      await ok(dav.move(folder, '/Архив'));
      await dav.propfind('/', 'infinity');
      expect(await trashOf(dav)).toEqual(['deleted']);
      expect((await json(ask(dav, '/', 't=recent'))).entries.map(({ name }) => name)).toEqual(['new', 'old']);
    });

    test.each(['/nas', '/'])('shows a password for %s nothing from before it was made', async (root) => {
      const user = await stack().newUser();
      await seed(user.dav, { '/nas/d/before': 'x', '/nas/theirs': 'x', '/nas/d/after': 'x' });
      await user.dav.delete('/nas/d/before');
      await user.direct.post('file/remove', { home: '/nas/theirs' });
      const hidden = await pastPaths(user.dav);
      const { dav } = await newAppPassword(user, { root, right: 'read-only' });
      for (const path of hidden) expect((await dav.get(path)).status).toBe(404);
      await user.dav.delete('/nas/d');
      expect([await trashOf(dav), await dav.names((await pastPaths(dav))[0])]).toEqual([['d'], ['after']]);
      expect((await json(dav.get('/.tucha/api/trash'))).files).toBe(1);
    });

    test('shows a password nothing of an earlier folder at its root’s path', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/nas/own': 'x', '/Inbox/private': 'x' });
      const { dav } = await newAppPassword(user, { root: '/nas' });
      for (const path of ['/nas/own', '/Inbox/private']) await user.dav.delete(path);
      await user.dav.move('/Inbox', '/Away');
      await user.dav.move('/nas', '/Inbox');
      expect(await trashOf(dav)).toEqual(['own']);
    });

    test('shows a password nothing that a folder lost before it came into its root', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/Pub/own/gone': 'x', '/Private/doc': text('old'), '/Private/pay': 'x' });
      const { dav } = await newAppPassword(user, { root: '/Pub' });
      await user.dav.put('/Private/doc', text('new'));
      for (const path of ['/Private/pay', '/Pub/own/gone']) await user.dav.delete(path);
      await user.dav.move('/Private', '/Pub/Private');
      await user.dav.move('/Pub/own', '/Pub/renamed');
      expect([await trashOf(dav), await versionsOf(dav, '/Private/doc')]).toEqual([['gone'], []]);
    });

    test('what is moved out onto a name that is taken brings its versions', async () => {
      const { dav } = await stack().newUser();
      for (const label of ['first', 'second']) await dav.put('/doc', text(label));
      await dav.delete('/doc');
      await dav.put('/doc', text('new'));
      await ok(dav.move((await pastPaths(dav))[0], '/doc'));
      expect(await versionsOf(dav, '/doc')).toEqual(['first', 'new'].map(text));
    });

    test('does not show what was moved into a share', async () => {
      const { guest } = await newTeam(stack());
      await seed(guest.dav, { '/file': 'x', '/d/sub/file': 'x' });
      for (const name of ['file', 'd']) await ok(guest.dav.move(`/${name}`, `${MOUNT}/${name}`));
      expect(await trashOf(guest.dav)).toEqual([]);
    });

    test.runIf(kind !== 'paper')('T1: does not show the folders of a move that was undone', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/Док/a/file': 'x', '/Док/b/file': 'x' });
      let moves = 0;
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'file/move' && ++moves === 2 ? 'refuse' : undefined);
      expect((await dav.move('/Док', '/Архив')).status).toBe(503);
      expect([await dav.names('/'), await trashOf(dav)]).toEqual([['Док'], []]);
    });
  },
  { cacheSeconds: 0, retrySeconds: 0 },
);
