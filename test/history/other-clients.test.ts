import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { plant, servedTree } from '../faults/support/tree.ts';
import { json, seed } from '../http-api/support.ts';
import { ok } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { nextSecond } from '../sync/support.ts';
import { moment, rewind, text } from './support.ts';

onEachUpstream(
  'the past, with changes by another Tucha client',
  (stack) => {
    test('a rewind undoes later renames of folders, although their files have older times', async () => {
      const { dav, direct } = await stack().newUser();
      for (const folder of ['A', 'work', 'old', 'deleted', 'spare'])
        await seed(dav, { [`/d/${folder}/doc`]: text(folder) });
      await direct.post('folder/add', { home: '/d/unlisted' });
      await direct.put('/d/unlisted/other');
      await seed(dav, { '/d/taken/doc': text('taken') });
      await dav.names('/d');
      await nextSecond();
      const time = await moment();
      for (const name of ['deleted', 'taken']) await ok(dav.delete(`/d/${name}`));
      for (const home of ['/d/work/doc', '/d/work']) await direct.post('file/remove', { home });
      for (const [from, name] of Object.entries({ A: 'B', old: 'work', spare: 'deleted', unlisted: 'taken' }))
        await direct.post('file/rename', { home: `/d/${from}`, name });

      await json(rewind(dav, '/d', time));
      expect(await json(rewind(dav, '/d', time, false))).toMatchObject({ restore: [], move: [], remove: [] });

      const files = Object.entries(await servedTree(dav)).flatMap(([path, bytes]) =>
        bytes ? [[path, String(bytes)]] : [],
      );
      expect(Object.fromEntries(files)).toEqual(
        Object.fromEntries(
          ['A', 'work', 'old', 'deleted', 'spare', 'taken'].map((name) => [`/d/${name}/doc`, text(name)]),
        ),
      );
    });

    test('a rewind undoes the replacement of a folder that was listed before the place that the other came from', async () => {
      const { dav, direct } = await stack().newUser();
      await seed(dav, { '/d/a/work/doc': text('good'), '/d/b/work/doc': text('stale') });
      await nextSecond();
      const time = await moment();
      for (const home of ['/d/a/work/doc', '/d/a/work']) await direct.post('file/remove', { home });
      await direct.post('file/move', { home: '/d/b/work', folder: '/d/a' });
      await dav.names('/d/a/work');
      await json(rewind(dav, '/d', time));
      expect((await dav.get('/d/a/work/doc')).text).toBe(text('good'));
    });

    test('a folder that was found after the moment comes back, whatever has happened to its files since', async () => {
      const { dav, direct } = await stack().newUser();
      await seed(dav, { '/d/x': text('x') });
      const album = await plant(direct, { '/d/album/a': Buffer.from(text('a')), '/d/album/b': Buffer.from(text('b')) });
      await nextSecond();
      const time = await moment();
      await dav.names('/d/album');
      await ok(dav.put('/d/album/a', text('ruined')));
      await ok(dav.delete('/d/album/b'));
      await json(rewind(dav, '/d', time));
      expect(await servedTree(dav)).toMatchObject(album);
    });

    test('a rewind gives back what another client saved before the moment, in folders that it deleted later', async () => {
      const { dav, direct } = await stack().newUser();
      await seed(dav, { '/d/work/doc': text('old'), '/d/stays': text('old') });
      await nextSecond();
      const paths = ['/d/work/doc', '/d/work/new', '/d/album/new', '/d/stays', '/d/added'];
      const saved = await plant(direct, Object.fromEntries(paths.map((path) => [path, Buffer.from(text(path))])));
      await nextSecond();
      const time = await moment();
      await servedTree(dav);
      for (const home of [...paths.slice(0, 3), '/d/work', '/d/album']) await direct.post('file/remove', { home });
      await json(rewind(dav, '/d', time));
      expect(await servedTree(dav)).toEqual(saved);
    });

    test('a file that was found after the moment comes back, although its folder was then renamed twice', async () => {
      const { dav, direct } = await stack().newUser();
      await seed(dav, { '/d/A/old': text('old') });
      await direct.put('/d/A/new');
      await nextSecond();
      const time = await moment();
      const before = await servedTree(dav);
      for (const [from, name] of Object.entries({ A: 'B', B: 'C' })) {
        await direct.post('file/rename', { home: `/d/${from}`, name });
        await servedTree(dav);
      }
      await json(rewind(dav, '/d', time));
      expect(await servedTree(dav)).toEqual(before);
    });

    test('an app password cannot read what was deleted or replaced, unnoticed, before it was made', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/d/secret': text('secret'), '/d/doc': text('unredacted') });
      await user.direct.post('file/remove', { home: '/d/secret' });
      const redacted = await user.direct.put('/d/doc');
      const { dav } = await newAppPassword(user, { right: 'read-only' });
      const past = `/.tucha/past/${await moment()}/d`;
      expect([(await dav.get(`${past}/secret`)).status, (await dav.get(`${past}/doc`)).body]).toEqual([404, redacted]);
    });
  },
  { cacheSeconds: 0, watchPercent: 0 },
);
