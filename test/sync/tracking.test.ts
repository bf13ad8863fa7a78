import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { SET_PROPERTY } from '../access/changes.ts';
import { newAppPassword } from '../access/support.ts';
import { FAULTY, userWith } from '../faults/support/fixtures.ts';
import { seed } from '../http-api/support.ts';
import { onEachUpstream } from '../support/suite.ts';
import { delegate, HOME, MOUNT, newTeam } from '../support/team.ts';
import { etagOf, look, synced, valuesOf, whileDatabaseRefuses } from './support.ts';

const FILES = ['/a/b/c/file', '/a/b/other/file', '/a/Папка/sub/file', '/z/file'];
const changedIn = (before, after) =>
  Object.keys(after)
    .filter((path) => path in before && before[path] !== after[path])
    .sort();

onEachUpstream(
  'change tracking',
  (stack) => {
    const ABOVE = ['/', '/a', '/a/b', '/a/b/c'];

    test.each([
      ['a save', ({ dav }) => dav.put('/a/b/c/file', 'new'), [...ABOVE, '/a/b/c/file']],
      ['a new folder', ({ dav }) => dav.mkcol('/a/b/c/new'), ABOVE],
      ['a removal', ({ dav }) => dav.delete('/a/b/c/file'), ABOVE],
      ['a property', ({ dav }) => dav.send('PROPPATCH', '/a/b/c/file', {}, SET_PROPERTY), ABOVE],
      ['a move', ({ dav }) => dav.move('/a/b/c/file', '/z/moved'), [...ABOVE, '/z']],
      ['another client’s file', ({ direct }) => direct.put('/a/b/c/new'), ABOVE],
      [
        'a read, a lock and a refusal',
        async ({ dav }) => [await dav.get('/a/b/c/file'), await dav.lock('/z/file'), await dav.mkcol('/a/b')],
        [],
      ],
      ['a link of Tucha’s', ({ direct }) => direct.post('file/publish', { home: '/z/file' }), []],
      ['a restart', () => stack().restartAsAfterCrash(), []],
    ])('after %s, just the ETags above it change', async (_, change, expected) => {
      const user = await userWith(stack(), ...FILES);
      const before = await valuesOf('getetag', user.dav, '/');
      await change(user);
      await look(user.dav, '/');
      const after = await valuesOf('getetag', user.dav, '/');
      expect([changedIn(before, after), await valuesOf('getetag', user.dav, '/')]).toEqual([expected, after]);
    });

    test('a folder’s ETag costs no listing', async () => {
      const { dav } = await userWith(stack(), ...FILES);
      await dav.put('/a/b/c/new', 'x');
      expect(await stack().proxy.during(() => etagOf(dav, '/a'))).not.toContain('folder');
    });

    test.each(['/a/b', '/a/Папка'])('ids, and the ETags inside, survive renames and moves of %s', async (path) => {
      const { dav } = await userWith(stack(), ...FILES);
      await seed(dav, { [`${path}/made/here`]: 'x', [`${path}/large`]: randomBytes(9000) });
      const marks = async (top) =>
        Object.entries(await look(dav, top))
          .map(([below, { id, fileid, getetag }]) => [below, id, fileid, getetag])
          .sort();
      const before = await marks(path);
      await dav.move(path, `${path}2`);
      await dav.move(`${path}2`, '/z/other name');
      await stack().restart();
      expect(await marks('/z/other name')).toEqual(before);
    });

    test('a move that goes file by file does not hide what another client had changed inside', async () => {
      const { dav, direct } = await userWith(stack(), ...FILES, '/a/Папка/same/file');
      const before = await valuesOf('getetag', dav, '/a/Папка');
      await direct.put('/a/Папка/sub/new');
      await dav.move('/a/Папка', '/Архив');
      expect(changedIn(before, await valuesOf('getetag', dav, '/Архив'))).toEqual(['/', '/sub']);
    });

    test('the choice of a team folder moves all of its guest’s ETags', async () => {
      const { owner, guest } = await newTeam(stack());
      await seed(owner.dav, { [`${HOME}/d/e`]: null });
      for (const isOn of [false, true]) {
        const before = await valuesOf('getetag', guest.dav, '/');
        await delegate(owner, HOME, isOn);
        expect(changedIn(before, await valuesOf('getetag', guest.dav, '/'))).toEqual([
          '/',
          '/Team',
          '/Team/d',
          '/Team/d/e',
        ]);
      }
    });

    test('a file keeps its id through saves, and each answer names it', async () => {
      const { dav } = await userWith(stack(), '/theirs');
      const made = [await dav.put('/ours', 'x'), await dav.mkcol('/folder')].map(({ headers }) => headers['oc-fileid']);
      const ids = await valuesOf('id', dav, '/');
      expect(made).toEqual([ids['/ours'], ids['/folder']]);
      for (const path of ['/theirs', '/ours']) {
        await dav.put('/draft.tmp', 'by renaming');
        const replies = [await dav.put(path, randomBytes(9000)), await dav.move('/draft.tmp', path)];
        expect(replies.map(({ headers }) => headers['oc-fileid'])).toEqual([ids[path], ids[path]]);
        await dav.send('PROPPATCH', path, {}, SET_PROPERTY);
      }
      expect(await valuesOf('id', dav, '/')).toEqual(ids);
    });

    test('a copy, and whatever takes a vacated name, have ids and ETags of their own', async () => {
      const { dav, direct } = await userWith(stack(), ...FILES);
      await seed(dav, { '/a/made/here': 'x' });
      const before = await look(dav, '/');
      await dav.copy('/a', '/copy');
      await dav.move('/a/b', '/moved');
      await dav.move('/z/file', '/z/moved');
      for (const name of ['second', 'third']) {
        await direct.put('/z/file');
        await dav.move('/z/file', `/z/${name}`);
      }
      await direct.put('/z/file');
      await dav.move('/a/Папка/sub/file', '/z/other');
      await dav.put('/a/Папка/sub/file', 'next');
      for (const home of ['/a/b', '/a/b/c']) await direct.post('folder/add', { home });
      await direct.put('/a/b/c/file');
      await look(dav, '/');
      const after = await look(dav, '/');
      const ids = Object.values(after).map(({ id }) => id);
      expect(new Set(ids).size).toBe(ids.length);
      expect(after['/a/b/c'].getetag).not.toBe(before['/a/b/c'].getetag);
    });

    test('a change in a share moves the ETags of both sides, and a guest’s rename keeps the ids', async () => {
      const { owner, guest } = await newTeam(stack());
      await seed(owner.dav, { [`${HOME}/Папка/sub/file`]: 'x' });
      const ids = await valuesOf('id', guest.dav, `${MOUNT}/Папка`);
      const tops = () => Promise.all([etagOf(owner.dav), etagOf(guest.dav)]);
      for (const change of [
        () => owner.dav.put(`${HOME}/Папка/sub/file`, 'a'),
        () => guest.dav.put(`${MOUNT}/Папка/sub/file`, 'b'),
        () => guest.dav.move(`${MOUNT}/Папка`, `${MOUNT}/Другая`),
      ]) {
        const before = await tops();
        await change();
        expect((await tops()).filter((etag, at) => etag === before[at])).toEqual([]);
      }
      await look(guest.dav, '/');
      expect(await valuesOf('id', guest.dav, `${MOUNT}/Другая`)).toEqual(ids);
      const before = await etagOf(guest.dav);
      await owner.dav.put('/private', 'x');
      expect(await etagOf(guest.dav)).toBe(before);
    });

    test('learning what another client has renamed moves no ETag again', async () => {
      const user = await userWith(stack(), ...FILES);
      await look(synced(user), '/');
      await user.direct.post('file/rename', { home: '/z', name: 'y' });
      await user.dav.names('/');
      const before = await etagOf(synced(user));
      await look(synced(user), '/');
      expect(await etagOf(synced(user))).toBe(before);
    });

    test('a guest learns of another client’s removal in a folder that the owner has renamed', async () => {
      const { owner, guest } = await newTeam(stack());
      await seed(owner.dav, { [`${HOME}/old/sub/gone`]: 'x' });
      await look(synced(guest), '/');
      await owner.dav.move(`${HOME}/old`, `${HOME}/new`);
      const before = await valuesOf('getetag', synced(guest), `${MOUNT}/new`, 1);
      await owner.direct.post('file/remove', { home: `${HOME}/new/sub/gone` });
      await look(synced(guest), '/');
      expect(changedIn(before, await valuesOf('getetag', synced(guest), `${MOUNT}/new`, 1))).toEqual(['/', '/sub']);
    });

    test('a guest learns of a removal from a share while it would not open', async () => {
      const [owner, guest] = [await userWith(stack(), '/Team/sub/gone'), await stack().newUser()];
      await owner.direct.share('/Team', guest.direct);
      await look(synced(guest), '/');
      const before = await etagOf(synced(guest), '/Team/sub');
      await owner.direct.post('file/rename', { home: '/Team', name: 'Away' });
      expect((await guest.dav.propfind('/Team', 1)).status).toBe(503);
      await owner.direct.post('file/rename', { home: '/Away', name: 'Team' });
      await owner.direct.post('file/remove', { home: '/Team/sub/gone' });
      await look(synced(guest), '/');
      expect(await etagOf(synced(guest), '/Team/sub')).not.toBe(before);
    });

    test('a change that is found while the database refuses writes moves the ETags afterwards', async () => {
      const user = await userWith(stack(), ...FILES);
      const before = await valuesOf('getetag', user.dav, '/');
      await user.direct.put('/a/b/c/new');
      const { status } = await whileDatabaseRefuses(stack(), () => user.dav.propfind('/a/b/c', 1));
      expect(status).toBeGreaterThanOrEqual(500);
      await look(user.dav, '/');
      expect(changedIn(before, await valuesOf('getetag', user.dav, '/'))).toEqual(ABOVE);
    });

    test('oc:permissions tells what shares and app passwords allow', async () => {
      const { owner, guest } = await newTeam(stack());
      await seed(owner.dav, {
        [`${HOME}/d/f`]: 'x',
        '/Read/f': 'x',
        '/nas/kept': 'x',
        '/nas/empty': '',
        '/nas/a.tmp': 'x',
      });
      await owner.direct.share('/Read', guest.direct, 'read_only');
      const of = (user, path = '/') => valuesOf('permissions', synced(user), path);
      const readOnly = { '/': 'GCK', '/Read': 'SG', '/Read/f': 'SG', '/Team': 'SGCK' };
      expect(await of(guest)).toEqual({ ...readOnly, '/Team/d': 'SGDNVCK', '/Team/d/f': 'SGDNVW' });
      await delegate(owner, HOME, false);
      expect(await of(guest)).toEqual({ ...readOnly, '/Team/d': 'SGCK', '/Team/d/f': 'SGW' });
      expect(await of(owner, '/Работа')).toEqual({
        '/': 'RGCK',
        '/Team': 'RGCK',
        '/Team/d': 'RGDNVCK',
        '/Team/d/f': 'RGDNVW',
      });
      const nas = async (terms) => of(await newAppPassword(owner, { root: '/nas', ...terms }));
      expect(await nas({ right: 'append-only', exempt: '*.tmp' })).toEqual({
        '/': 'GCK',
        '/kept': 'G',
        '/empty': 'GW',
        '/a.tmp': 'GDNVW',
      });
      expect(new Set(Object.values(await nas({ right: 'read-only' })))).toEqual(new Set(['G']));
    });
  },
  { cacheSeconds: 0, chunkFilesOver: 4096, watchPercent: 0, retrySeconds: 0 },
  FAULTY,
);
