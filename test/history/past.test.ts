import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { plant } from '../faults/support/tree.ts';
import { readZip } from '../http-api/read-zip.ts';
import { api, ask, json, seed } from '../http-api/support.ts';
import { ok, pastPaths } from '../support/drive.ts';
import { onEachUpstream } from '../support/suite.ts';
import { HOME, MOUNT, newTeam } from '../support/team.ts';
import { nextSecond, valuesOf } from '../sync/support.ts';
import { moment, text } from './support.ts';

onEachUpstream(
  'the past',
  (stack) => {
    test('is read as the live files are, in any spelling of its time, and copying out of it restores', async () => {
      const { dav } = await stack().newUser();
      const large = randomBytes(3000);
      await seed(dav, { '/Док/large': large });
      await dav.put('/Док/a.txt', text('old'), { 'x-oc-mtime': 1_500_000_000 });
      await nextSecond();
      const time = `${(await moment()).slice(0, 19)}Z`;
      await ok(dav.put('/Док/a.txt', text('new')));
      await ok(dav.move('/Док', '/Other'));
      await ok(dav.delete('/Other/large'));
      const past = `/.tucha/past/${time}`;
      const inMoscow = `${new Date(Date.parse(time) + 3 * 3_600_000).toISOString().slice(0, 19)}+03:00`;

      for (const name of [time, inMoscow, time.slice(0, 19).replace('T', ' ').replaceAll(':', '.')])
        expect(await dav.names(`/.tucha/past/${name}`)).toEqual(['Док']);
      expect((await dav.get(`${past}/Док/large`, { range: 'bytes=1000-' })).body).toEqual(large.subarray(1000));
      expect(Object.keys(readZip((await ask(dav, `${past}/Док`, 't=zip')).body)).sort()).toEqual(['a.txt', 'large']);
      expect([(await dav.delete(`${past}/Док/a.txt`)).status, (await dav.get('/.tucha/past/soon/')).status]).toEqual([
        403, 404,
      ]);
      await ok(dav.copy(`${past}/Док`, '/Back'));
      expect((await dav.get('/Back/large')).body).toEqual(large);
      expect(await json(ask(dav, '/Back/a.txt', 't=json'))).toMatchObject({ modified: '2017-07-14T02:40:00Z' });
      const offered = await pastPaths(dav, '/.tucha/past');
      expect(offered).not.toEqual([]);
      for (const path of offered) expect((await dav.propfind(path)).status).toBe(207);
    });

    test('offers no moment from before the root was first listed', async () => {
      const { dav } = await stack().newUser();
      await ok(dav.send('GET', '/.tucha/api/space'));
      await nextSecond();
      await ok(dav.put('/a', 'x'));
      const offered = await pastPaths(dav, '/.tucha/past');
      expect(offered).not.toEqual([]);
      for (const path of offered) expect((await dav.propfind(path)).status).toBe(207);
    });

    test('shows an app password only its root, since it was made', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/root/before': 'x', '/private/sub/secret': 'x' });
      const early = await moment();
      await ok(user.dav.delete('/root/before'));
      const { dav } = await newAppPassword(user, { root: '/root' });
      await ok(dav.put('/own', 'x'));
      await ok(user.dav.delete('/private/sub/secret'));
      const time = await moment();
      await ok(user.dav.move('/private/sub', '/root/sub'));

      expect([(await dav.propfind(`/.tucha/past/${early}`)).status, await dav.names(`/.tucha/past/${time}`)]).toEqual([
        400,
        ['own'],
      ]);
      const { changes } = await json(ask(dav, '/', 't=history'));
      expect(changes.map(({ path, from }) => [path, from])).toEqual([
        ['/sub', undefined],
        ['/own', undefined],
      ]);
    });

    test('the history says who did what, newest first and in pages, and the log names a destination', async () => {
      const { owner, guest } = await newTeam(stack());
      const device = await newAppPassword(owner, { name: 'Laptop' });
      await seed(owner.dav, { '/a': 'x', '/elsewhere': 'x' });
      await ok(device.dav.move('/a', `${HOME}/b`));
      await ok(guest.dav.put(`${MOUNT}/b`, 'y'));
      await owner.direct.put(`${HOME}/c`);
      await owner.dav.names(HOME);

      const first = await json(ask(owner.dav, HOME, 't=history&limit=2'));
      const second = await json(ask(owner.dav, HOME, `t=history&after=${first.next}`));

      const [time, kind] = [expect.any(String), 'file'];
      expect([...first.changes, ...second.changes, second.next]).toEqual([
        { time, kind, what: 'created', path: `${HOME}/c`, external: true },
        { time, kind, what: 'changed', path: `${HOME}/b`, account: guest.email },
        {
          time,
          kind,
          what: 'moved',
          path: `${HOME}/b`,
          from: '/a',
          account: owner.email,
          device: device.id,
          deviceName: 'Laptop',
        },
        undefined,
      ]);
      const { counts } = await json(ask(owner.dav, '/', 't=activity'));
      expect(counts.reduce((sum, { changes }) => sum + changes, 0)).toBe(5);
      expect((await ask(guest.dav, MOUNT, 't=history')).status).toBe(403);
      expect(stack().logs.findLast(({ method }) => method === 'MOVE')).toMatchObject({
        path: '/a',
        destination: `${HOME}/b`,
      });
    });

    test('a lock shows, and its holder or the owner can break it', async () => {
      const { owner, guest } = await newTeam(stack());
      await seed(owner.dav, { [`${HOME}/a`]: 'x', [`${HOME}/b`]: 'x', '/private': 'x' });
      for (const [{ dav }, path] of [
        [guest, `${MOUNT}/a`],
        [owner, `${HOME}/b`],
        [owner, '/private'],
      ])
        await ok(dav.lock(path));
      const locksOf = async ({ dav }) =>
        Object.fromEntries((await json(api(dav, 'GET', 'locks'))).map((lock) => [lock.path, lock]));
      const [owners, guests] = [await locksOf(owner), await locksOf(guest)];
      const breaks = async ({ dav }, { id }) => (await api(dav, 'DELETE', `locks?id=${id}`)).status;

      expect(Object.keys(guests).sort()).toEqual([`${MOUNT}/a`, `${MOUNT}/b`]);
      expect(owners[`${HOME}/a`]).toEqual({
        id: expect.any(String),
        path: `${HOME}/a`,
        holder: guest.email,
        expires: expect.any(String),
      });
      expect([
        await breaks(guest, guests[`${MOUNT}/b`]),
        await breaks(guest, owners['/private']),
        await breaks(await newAppPassword(owner), owners['/private']),
        await breaks(owner, owners[`${HOME}/a`]),
        (await owner.dav.put(`${HOME}/a`, 'y')).status,
      ]).toEqual([403, 404, 403, 204, 204]);
    });

    test('a folder has its total size once all of it is known', async () => {
      const { dav, direct } = await stack().newUser();
      await plant(direct, { '/d/sub/a': randomBytes(100) });
      await ok(dav.put('/d/large', randomBytes(3000)));
      const shown = async () => (await json(ask(dav, '/', 't=json'))).entries[0];

      expect(await shown()).not.toHaveProperty('measured');
      await dav.names('/d/sub');
      expect(await shown()).toMatchObject({ size: 3100, measured: true });
      await ok(dav.delete('/d/sub/a'));
      expect(await valuesOf('size', dav, '/', 1)).toEqual({ '/': '3000', '/d': '3000' });
    });

    test('an app password tells its last use and last write, also in a metric', async () => {
      const user = await stack().newUser();
      const { dav, id } = await newAppPassword(user);
      const listed = async () => (await json(api(user.dav, 'GET', 'app-passwords')))[0];
      const metric = async () =>
        Number(
          new RegExp(`last_write_seconds\\{id="${id}"\\} (\\d+)`).exec(
            await (await fetch(`${stack().gateway.adminUrl}/metrics`)).text(),
          )[1],
        );

      expect(await listed()).not.toHaveProperty('lastUsed');
      await dav.put('/missing/a', 'x');
      expect([Object.keys(await listed()).filter((name) => name.startsWith('last')), await metric()]).toEqual([
        ['lastUsed'],
        0,
      ]);
      await ok(dav.put('/a', 'x'));
      await stack().restart();
      expect(await metric()).toBe(Math.floor(Date.parse((await listed()).lastWrite) / 1000));
    });
  },
  { chunkFilesOver: 1024, cacheSeconds: 0, adminPort: 0 },
);
