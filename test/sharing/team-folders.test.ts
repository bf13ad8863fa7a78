import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openSqlite } from '../../src/sqlite.ts';
import { MINUTE, newAppPassword, signedInAs } from '../access/support.ts';
import { beforeCall, FAULTY } from '../faults/support/fixtures.ts';
import { api, ask, json, seed } from '../http-api/support.ts';
import { onEachUpstream } from '../support/suite.ts';
import { delegate, HOME, MOUNT, newTeam } from '../support/team.ts';

function delegationsIn({ dataDir }, owner: string) {
  const database = openSqlite(join(dataDir, 'state.db'), { readOnly: true });
  const rows = database.prepare('select seals from delegations where owner = ?').all(owner);
  database.close();
  return rows;
}

const statuses = (...replies) => replies.map(({ status }) => status);

onEachUpstream(
  'a team folder',
  (stack) => {
    async function start() {
      const team = await newTeam(stack());
      const tree = { '/a': 'a', '/Папка/b': 'b', '/Папка/sub/c': 'c' };
      await seed(team.owner.dav, Object.fromEntries(Object.entries(tree).map(([path, text]) => [HOME + path, text])));
      const files = async (home = HOME, { direct } = team.owner) =>
        Object.fromEntries(
          Object.entries(await direct.tree(home)).flatMap(([path, data]) =>
            data?.length ? [[path.slice(home.length), String(data)]] : [],
          ),
        );
      return { ...team, dav: team.guest.dav, tree, files };
    }

    test('lets a guest delete, move and rename after a restart, with the owner away, and the log names the guest', async () => {
      const { owner, guest, dav, files } = await start();
      await stack().restart();
      await dav.put(`${MOUNT}/large`, randomBytes(9000), { 'x-oc-mtime': 1_500_000_000 });
      const replies = [
        await dav.move(`${MOUNT}/Папка`, `${MOUNT}/Архив`),
        await dav.move(`${MOUNT}/a`, `${MOUNT}/Архив/b`),
        await dav.move(`${MOUNT}/large`, `${MOUNT}/Архив/sub/large`),
      ];
      expect(statuses(...replies)).toEqual([201, 204, 201]);
      expect((await dav.get(`${MOUNT}/Архив/sub/large`)).headers).toMatchObject({
        'content-length': '9000',
        'last-modified': 'Fri, 14 Jul 2017 02:40:00 GMT',
      });
      expect((await dav.delete(`${MOUNT}/Архив/sub`)).status).toBe(204);
      expect([await files(), await dav.names(MOUNT), await dav.names(`${MOUNT}/Архив`)]).toEqual([
        { '/Архив/b': 'a' },
        ['Архив'],
        ['b'],
      ]);
      expect((await owner.direct.trash()).map(({ home }) => home)).toContain(`${HOME}/Архив/sub/c`);
      expect((await json(ask(dav, '/.tucha/trash', 't=json'))).entries).toEqual([]);
      expect(stack().logs).toContainEqual(
        expect.objectContaining({ user: owner.email, guest: guest.email, path: `${HOME}/Архив/sub` }),
      );
    });

    test('a guest moves out of it, into it, and over what is in it', async () => {
      const { guest, dav, files } = await start();
      await seed(dav, { '/mine/x': 'x', '/other/y': 'y' });
      const replies = [
        await dav.move(`${MOUNT}/Папка/sub`, '/taken'),
        await dav.move('/mine', `${MOUNT}/Папка`),
        await dav.copy('/other', `${MOUNT}/a`),
      ];
      expect(statuses(...replies)).toEqual([201, 204, 204]);
      expect([await files(), await files('/taken', guest)]).toEqual([{ '/Папка/x': 'x', '/a/y': 'y' }, { '/c': 'c' }]);
      expect([await dav.names('/'), await dav.names(MOUNT)]).toEqual([
        ['Team', 'other', 'taken'],
        ['a', 'Папка'],
      ]);
    });

    test('what is saved while a guest moves it out stays', async () => {
      const { owner, dav, files } = await start();
      beforeCall(
        stack(),
        ({ endpoint }) => endpoint === 'file/add',
        () => owner.direct.put(`${HOME}/a`, Buffer.from('newer')),
      );
      expect(await dav.move(`${MOUNT}/a`, '/a')).toMatchObject({
        status: 409,
        text: expect.stringContaining('both places'),
      });
      expect((await files())['/a']).toBe('newer');
    });

    test('locks and conditions hold, whoever’s they are', async () => {
      const { owner, dav, files, tree } = await start();
      const [theirs, mine] = [await owner.dav.lock(`${HOME}/a`), await dav.lock(`${MOUNT}/Папка/b`)];
      const refused = [
        await dav.delete(`${MOUNT}/a`, { if: `(<${theirs.token}>)` }),
        await dav.move(`${MOUNT}/Папка/sub/c`, `${MOUNT}/a`),
        await dav.delete(`${MOUNT}/Папка`),
        await dav.delete(`${MOUNT}/Папка/sub/c`, { 'if-match': '"other"' }),
      ];
      expect([statuses(...refused), await files()]).toEqual([[423, 423, 423, 412], tree]);
      expect(refused[0].text).not.toContain('Работа');
      expect((await dav.delete(`${MOUNT}/Папка`, { if: `(<${mine.token}>)` })).status).toBe(204);
    });

    test('a guest who is removed and invited again meets the owner’s locks', async () => {
      const { owner, guest, dav } = await start();
      await dav.names(MOUNT);
      await owner.dav.lock(`${HOME}/a`);
      await api(owner.dav, 'DELETE', `members?${new URLSearchParams({ path: HOME, email: guest.email })}`);
      await api(owner.dav, 'POST', 'members', { path: HOME, email: guest.email, access: 'read-write' });
      await api(dav, 'POST', 'mounts', { invite: (await json(api(dav, 'GET', 'invites')))[0].id });
      expect((await dav.put(`${MOUNT}/a`, 'over the lock')).status).toBe(423);
    });

    test('a guest does not end the share of a folder inside it', async () => {
      const { owner, dav, files, tree } = await start();
      await owner.direct.share(`${HOME}/Папка/sub`, (await stack().newUser()).direct, 'read_only', '/sub');
      expect([(await dav.delete(`${MOUNT}/Папка`)).status, await files()]).toEqual([403, tree]);
    });

    test.each([
      ['a share', (owner, third) => owner.direct.share(`${HOME}/Папка/sub`, third.direct, 'read_only', '/sub')],
      ['a mount', (owner, third) => third.direct.share('/theirs', owner.direct, 'read_write', `${HOME}/Папка/theirs`)],
    ])('a move out of it that is refused for %s inside leaves the destination alone', async (_, block) => {
      const { owner, guest, dav, files } = await start();
      const third = await stack().newUser();
      await seed(third.dav, { '/theirs/kept': 'kept' });
      await seed(dav, { '/mine/own': 'own' });
      await block(owner, third);
      expect([(await dav.move(`${MOUNT}/Папка`, '/mine')).status, await files('/mine', guest)]).toEqual([
        403,
        { '/own': 'own' },
      ]);
    });

    test('an app password has no more rights there than elsewhere', async () => {
      const { guest, files } = await start();
      const { dav } = await newAppPassword(guest, { root: `${MOUNT}/Папка`, right: 'append-only', exempt: '/sub/*' });
      const replies = [
        await dav.delete('/b'),
        await dav.delete('/'),
        await dav.move('/sub/c', '/b'),
        await dav.move('/sub/c', '/d'),
      ];
      expect([statuses(...replies), await files()]).toEqual([
        [403, 403, 403, 201],
        { '/a': 'a', '/Папка/b': 'b', '/Папка/d': 'c' },
      ]);
    });

    test.each([
      ['read-only', (email) => ['folder/share', JSON.stringify({ email, access: 'read_only' })]],
      ['removed', (email) => ['folder/unshare', JSON.stringify({ email })]],
    ])('a guest who was %s by another client a moment ago changes nothing', async (_, call) => {
      const { owner, guest, dav, files, tree } = await start();
      await dav.names(MOUNT);
      const [endpoint, invite] = call(guest.email);
      // After the share was found and confirmed once, and before the change.
      beforeCall(
        stack(),
        (seen) => seen.endpoint === 'folder/shared/info',
        async () => {
          stack().proxy.intercept = async (next) => {
            if (next.endpoint === 'folder/shared/incoming') await owner.direct.post(endpoint, { home: HOME, invite });
            return undefined;
          };
        },
      );
      expect((await dav.delete(`${MOUNT}/a`)).status).toBe(403);
      expect((await dav.move(`${MOUNT}/a`, `${MOUNT}/z`)).status).toBeGreaterThanOrEqual(403);
      expect(await files()).toEqual(tree);
    });

    test('no path, Destination or look-alike reaches outside it', async () => {
      const { owner, dav, files } = await start();
      const third = await stack().newUser();
      await seed(third.dav, { '/theirs/kept': 'kept' });
      await third.direct.share('/theirs', owner.direct, 'read_write', `${HOME}/theirs`);
      await seed(owner.dav, {
        '/Работа/team/Папка/kept': 'kept',
        '/Работа/Team-2/kept': 'kept',
        '/Работа/kept': 'kept',
        [`${HOME}/gone`]: 'gone',
      });
      await owner.dav.delete(`${HOME}/gone`);
      const outside = async () =>
        Object.entries(await owner.direct.tree()).filter(([path]) => !path.startsWith(`${HOME}/`));
      const before = await outside();
      for (const target of [
        '',
        '/..',
        '/%2e%2e/kept',
        '/..%2fkept',
        '/..%5ckept',
        '/%25',
        '/_',
        '/theirs',
        '/theirs/kept',
        '/.tucha/trash',
        '/.tucha/versions/a',
      ]) {
        await dav.raw('DELETE', MOUNT + target);
        await dav.raw('MOVE', MOUNT + target, { destination: `${MOUNT}/taken` });
        await dav.put(`${MOUNT}/source`, 'source');
        await dav.raw('MOVE', `${MOUNT}/source`, { destination: MOUNT + target });
      }
      expect(statuses(await dav.move(`${MOUNT}/Папка`, `${MOUNT}/moved`), await dav.delete(`${MOUNT}/moved`))).toEqual([
        201, 204,
      ]);
      expect([await outside(), await files('/theirs', third)]).toEqual([before, { '/kept': 'kept' }]);
      expect(await dav.names(MOUNT)).not.toContain('taken');
    });

    test('another share of the same name is not taken for it', async () => {
      const { owner, guest, dav, files, tree } = await start();
      const other = await stack().newUser();
      await seed(owner.dav, { '/Team/a': 'not delegated' });
      await owner.direct.share('/Team', other.direct);
      expect((await other.dav.delete('/Team/a')).text).toContain('make it a team folder');
      await owner.direct.share('/Team', guest.direct, 'read_write', '/Second');
      await stack().restart();
      expect((await dav.delete('/Second/a')).text).toContain('make it a team folder');
      expect([await files(), await files('/Team')]).toEqual([tree, { '/a': 'not delegated' }]);
    });

    test('it is turned on and off by POST members, and shows to both sides', async () => {
      const [owner, guest] = [await stack().newUser(), await stack().newUser()];
      await seed(owner.dav, { '/T/a': 'a', '/T/b': 'b' });
      expect((await api(owner.dav, 'POST', 'members', { path: '/T', delegate: true })).text).toContain(
        'Invite someone',
      );
      expect((await api(owner.dav, 'POST', 'members', { path: '/T' })).status).toBe(400);
      const member = { path: '/T', email: guest.email, access: 'read-write' };
      await api(owner.dav, 'POST', 'members', { ...member, delegate: true });
      await api(guest.dav, 'POST', 'mounts', { invite: (await json(api(guest.dav, 'GET', 'invites')))[0].id });
      await api(owner.dav, 'POST', 'members', member);
      expect(await json(api(owner.dav, 'GET', 'members?path=/T'))).toMatchObject([{ delegate: true }]);
      expect(await json(api(owner.dav, 'GET', 'shared-folders'))).toEqual([{ path: '/T', delegate: true }]);
      expect(await json(ask(guest.dav, '/T', 't=json'))).toMatchObject({ share: 'read-write', delegate: true });
      expect((await api(guest.dav, 'POST', 'members', { path: '/T', delegate: false })).status).toBe(403);
      expect((await guest.dav.delete('/T/a')).status).toBe(204);
      await delegate(owner, '/T', false);
      expect(await guest.dav.delete('/T/b')).toMatchObject({
        status: 403,
        text: expect.stringContaining('make it a team folder'),
      });
    });

    test.each([
      ['it is turned off', ({ owner }) => delegate(owner, HOME, false)],
      [
        'its last guest is removed',
        ({ owner, guest }) =>
          api(owner.dav, 'DELETE', `members?${new URLSearchParams({ path: HOME, email: guest.email })}`),
      ],
      ['a folder above it is deleted', ({ owner }) => owner.dav.delete('/Работа')],
    ])('the owner’s password goes when %s', async (_, end) => {
      const team = await start();
      expect(delegationsIn(stack(), team.owner.email)).toHaveLength(1);
      await end(team);
      expect(delegationsIn(stack(), team.owner.email)).toEqual([]);
    });

    test('after a change of password it waits for the owner’s next sign-in, and the guest stays signed in', async () => {
      const { owner, dav } = await start();
      await stack().upstream.editUser(owner.direct, { password: 'new' });
      stack().clockSkewMs += 16 * MINUTE;
      expect(await dav.delete(`${MOUNT}/a`)).toMatchObject({
        status: 403,
        text: expect.stringContaining('must sign in'),
      });
      await signedInAs(owner.dav, owner.email, 'new').names('/');
      expect((await dav.delete(`${MOUNT}/a`)).status).toBe(204);
    });

    test('a move that broke off is finished for the guest, who never sees half of it', async () => {
      const { owner, dav } = await start();
      const names = Array.from({ length: 20 }, (_, at) => `f${at}`);
      for (const name of names) await owner.direct.put(`${HOME}/Папка/${name}`);
      let moves = 0;
      stack().proxy.intercept = ({ endpoint }) =>
        moves > 5 || (endpoint === 'file/move' && ++moves > 5) ? 'refuse' : undefined;
      expect((await dav.move(`${MOUNT}/Папка`, `${MOUNT}/Архив`)).status).toBe(503);
      await stack().restartAsAfterCrash();
      stack().proxy.intercept = undefined;
      expect([await dav.names(MOUNT), await dav.names(`${MOUNT}/Архив`)]).toEqual([
        ['a', 'Архив'],
        ['b', ...names, 'sub'].sort(),
      ]);
    });
  },
  { chunkFilesOver: 4096, retrySeconds: 0, lateSeconds: 0 },
  FAULTY,
);
