import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { newAppPassword } from '../access/support.ts';
import { plant } from '../faults/support/tree.ts';
import { api, json, seed } from '../http-api/support.ts';
import {
  compare,
  FORM,
  IS_MEDIA,
  latestFirst,
  PHOTO,
  SHARES,
  searchBody,
  seedMedia,
} from '../imitated-clients/support/phone.ts';
import { linksOf, makeLink } from '../links/support.ts';
import { onEachUpstream } from '../support/suite.ts';
import { SYNC, synced, valuesOf } from './support.ts';

const APP = { 'user-agent': 'Mozilla/5.0 (iOS) Nextcloud-iOS/7.1.0', accept: 'application/json' };
const share = (dav, fields) =>
  dav.raw('POST', SHARES, { ...APP, ...FORM }, String(new URLSearchParams({ shareType: 3, ...fields })));
const search = (dav, where: string, more = '', scope = '/files/me') =>
  dav.send('SEARCH', '/remote.php/dav', APP, searchBody('<d:displayname/>', scope, where, more));

onEachUpstream(
  'Nextcloud’s routes',
  (stack) => {
    test('are at the gateway’s own address for Nextcloud’s clients alone, and at /.tucha/sync for any', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/remote.php/webdav/mine': 'a', '/top': 'b' });
      const app = dav.with(APP);
      expect([
        await dav.names('/remote.php/webdav'),
        await app.names('/remote.php/webdav'),
        await dav.names(`${SYNC}/remote.php/webdav`),
      ]).toEqual([['mine'], ['remote.php', 'top'], ['remote.php', 'top']]);
      await dav.move('/top', '/remote.php/webdav/top');
      await app.copy('/remote.php/webdav/remote.php/webdav/top', '/remote.php/dav/files/me/copy');
      expect([await dav.names('/remote.php/webdav'), await dav.names('/')]).toEqual([
        ['mine', 'top'],
        ['copy', 'remote.php'],
      ]);
      expect((await app.get('/ocs/v2.php/apps/terms_of_service/terms')).text).not.toContain('ocs');
    });

    test('a device’s link ends with the device, which reaches no link that it did not make', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/a': 'a' });
      const [phone, other] = [await newAppPassword(user), await newAppPassword(user)];
      const { id, url } = (await json(share(phone.dav, { path: '/a' }))).ocs.data;
      const own = await makeLink(stack(), user, '/a');
      expect([
        (await json(other.dav.get(SHARES, APP))).ocs.data,
        (await other.dav.delete(`${SHARES}/${id}`, APP)).status,
      ]).toEqual([[], 404]);
      expect([(await json(phone.dav.get(SHARES, APP))).ocs.data, await linksOf(user)]).toMatchObject([
        [{ url }],
        [{ url }, { url: own.url }],
      ]);

      await api(user.dav, 'DELETE', `app-passwords/${phone.id}`);
      expect([(await fetch(url)).status, await own.read(), await linksOf(user)]).toMatchObject([
        404,
        'a',
        [{ url: own.url }],
      ]);
    });

    test('no link gives more than was asked for, and a narrow password makes none', async () => {
      const user = await stack().newUser();
      await seed(user.dav, { '/d/a': 'a' });
      const statuses = [];
      for (const terms of [{ root: '/d' }, { right: 'read-only' }, { right: 'append-only' }])
        statuses.push((await share((await newAppPassword(user, terms)).dav, { path: '/d' })).status);
      for (const more of [
        { permissions: 4 },
        { hideDownload: true },
        { shareType: 0 },
        { expireDate: '2001-01-01' },
        { expireDate: 'soon' },
      ])
        statuses.push((await share(user.dav, { path: '/d', ...more })).status);
      expect([statuses, await linksOf(user)]).toEqual([[403, 403, 403, 400, 400, 400, 400, 400], []]);
    });

    test('a thumbnail or a search shows nothing outside the sign-in’s reach', async () => {
      const [user, stranger] = [await stack().newUser(), await stack().newUser()];
      await seedMedia(user);
      await user.dav.put('/private.png', PHOTO);
      const ids = await valuesOf('fileid', user.dav, '/');
      const { dav: narrow } = await newAppPassword(user, { root: '/Фото' });
      const preview = async (dav, path) =>
        (await dav.raw('GET', `/index.php/core/preview?fileId=${ids[path]}&x=64`, APP)).status;
      expect([
        await preview(narrow, '/Фото/cake.png'),
        await preview(narrow, '/private.png'),
        await preview(stranger.dav, '/private.png'),
      ]).toEqual([200, 404, 404]);
      await user.dav.delete('/Фото/cake.png');
      expect([
        await preview(user.dav, '/Фото/cake.png'),
        (await search(narrow, IS_MEDIA)).text.match(/(?<=<d:href>)[^<]+/g),
      ]).toEqual([404, [`/dav/remote.php/dav/files/${user.email}/sea%20%26%20sun.png`]]);
    });

    test('a search that the gateway cannot do is refused', async () => {
      const { dav } = await stack().newUser();
      const replies = [
        await search(dav, compare('eq', 'nc:tags', 'yes')),
        await search(dav, IS_MEDIA, latestFirst(5).replace('descending', 'ascending')),
        await search(dav, `<d:or>${IS_MEDIA.repeat(30)}</d:or>`),
        await search(dav, compare('gt', 'd:getlastmodified', 'then')),
        await search(dav, IS_MEDIA, '', '/files/me/../x'),
        await search(dav, IS_MEDIA, '', '/files/me/missing'),
      ];
      expect(replies.map(({ status }) => status)).toEqual([422, 422, 422, 400, 400, 404]);
    });

    test('a search waits until every folder is known, as the Android app deletes what an answer lacks', async () => {
      const { dav, direct } = await stack().newUser();
      await plant(
        direct,
        Object.fromEntries([0, 1, 2, 3, 4, 5].map((at) => [`/${'sub/'.repeat(at)}${at}.jpg`, PHOTO])),
      );
      stack().proxy.intercept = ({ endpoint }) => (endpoint === 'folder' ? sleep(700) : undefined);
      expect((await search(dav, IS_MEDIA)).text.match(/\.jpg<\/d:href>/g)).toHaveLength(6);
    });

    test('favourites are found, every file has a time, and each link is a new one', async () => {
      const { dav } = await stack().newUser();
      await seed(dav, { '/Q /a': 'a', '/Q /b': 'b', '/Q/c': 'c' });
      await dav.send(
        'PROPPATCH',
        '/Q /a',
        {},
        '<propertyupdate xmlns="DAV:"><set><prop><favorite xmlns="http://owncloud.org/ns">1</favorite></prop></set></propertyupdate>',
      );
      const names = async (where: string) =>
        (await search(dav, where, '', '/files/me/Q ')).text.match(/(?<=<d:displayname>)[^<]+/g);
      const undated =
        '<d:not><d:is-defined><d:prop><nc:metadata-photos-original_date_time/></d:prop></d:is-defined></d:not>';
      expect([await names(compare('eq', 'oc:favorite', 'yes')), await names(undated)]).toEqual([['a'], null]);
      const urls = [await json(share(dav, { path: '/Q' })), await json(share(dav, { path: '/Q' }))].map(
        ({ ocs }) => ocs.data.url,
      );
      expect(urls[0]).not.toBe(urls[1]);
    });

    test('a video plays from an address that needs no sign-in, and only reads', async () => {
      const user = await stack().newUser();
      await seedMedia(user);
      const { dav } = await newAppPassword(user);
      const fileId = (await valuesOf('fileid', dav, '/'))['/clip.mp4'];
      const { url } = (
        await json(dav.raw('POST', '/ocs/v2.php/apps/dav/api/v1/direct', { ...APP, ...FORM }, `fileId=${fileId}`))
      ).ocs.data;
      expect([
        (await fetch(url, { headers: { range: 'bytes=0-9' } })).status,
        (await fetch(url, { method: 'PUT', body: 'x' })).status,
      ]).toEqual([206, 403]);
    });

    test('the desktop client is told the free space only when it asks for that alone', async () => {
      const user = await stack().newUser({ quotaBytes: 500 });
      const free = async (depth) =>
        /available-bytes>([^<]+)/.exec(
          (
            await synced(user).propfind(
              '/',
              depth,
              '<propfind xmlns="DAV:"><prop><quota-available-bytes/></prop></propfind>',
            )
          ).text,
        )[1];
      expect([await free(0), await free(1)]).toEqual(['500', '-3']);
    });

    test('a rename between two Unicode forms of a name keeps the file, and leaves the trash empty', async () => {
      const { dav, direct } = await stack().newUser();
      await seed(dav, { '/é': 'file', '/Новый/a': 'a' });
      const ids = Object.values(await valuesOf('id', dav, '/')).sort();
      for (const name of ['/é', '/Новый']) expect((await dav.move(name, name.normalize('NFD'))).status).toBe(201);
      expect(Object.keys(await direct.tree()).sort()).toEqual(
        ['/é', '/Новый', '/Новый/a'].map((path) => path.normalize('NFD')),
      );
      expect([Object.values(await valuesOf('id', dav, '/')).sort(), await dav.names('/.tucha/trash')]).toEqual([
        ids,
        [],
      ]);
      expect((await dav.move('/é', '/é'.normalize('NFD'))).status, 'a repeat').toBe(201);
    });
  },
  { prefix: '/dav' },
);
