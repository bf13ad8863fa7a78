import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { json } from '../http-api/support.ts';
import { DavClient } from '../support/dav-client.ts';
import { onEachUpstream } from '../support/suite.ts';
import {
  at,
  compare,
  FORM,
  IS_MEDIA,
  latestFirst,
  PHOTO,
  parse,
  SHARES,
  searchBody,
  seedMedia,
  signIn,
} from './support/phone.ts';

// The requests, and the way in which answers are read, follow android 36277a1 and android-library 5a9da0c. The app
// itself was not run.

const AGENT = 'Mozilla/5.0 (Android) Nextcloud-android/3.35.0';
const [OC, NC] = ['{http://owncloud.org/ns}', '{http://nextcloud.org/ns}'];
const PROPERTIES =
  `d:displayname d:getcontenttype d:resourcetype d:getcontentlength d:getlastmodified d:getetag oc:permissions
  oc:fileid oc:id oc:size oc:favorite oc:owner-id oc:comments-unread nc:is-encrypted nc:has-preview nc:note nc:sharees`.replace(
    /\S+/g,
    '<$&/>',
  );
const LISTING = `<d:propfind xmlns:d="DAV:" xmlns:oc="${OC.slice(1, -1)}" xmlns:nc="${NC.slice(1, -1)}"><d:prop>${PROPERTIES}</d:prop></d:propfind>`;

/** It cuts each href at the files' path, used as a regular expression, and throws on a number that is none. */
function filesIn(reply, top: string) {
  expect(reply.status, reply.text).toBe(207);
  return at(parse(reply), '{DAV:}multistatus').children.map((response) => {
    const found = at(response, '{DAV:}propstat', '{DAV:}prop');
    const value = (name: string) => at(found, name)?.text;
    for (const name of ['{DAV:}getcontentlength', `${OC}fileid`, `${OC}size`])
      expect(value(name) ?? '0').toMatch(/^\d+$/);
    for (const name of [`${OC}favorite`, `${OC}owner-id`, `${OC}id`]) expect(value(name)).not.toBe('');
    const [, path] = at(response, '{DAV:}href').text.split(new RegExp(top));
    expect(path).toMatch(/^\//);
    return {
      path: decodeURIComponent(path),
      fileId: value(`${OC}fileid`),
      rights: value(`${OC}permissions`),
      hasPreview: value(`${NC}has-preview`),
    };
  });
}

onEachUpstream('Nextcloud for Android', (stack) => {
  const newPhone = () =>
    signIn(stack(), AGENT, (stranger, target, token) => stranger.raw('POST', target, FORM, `token=${token}`), {
      email: `ann+${randomUUID()}@example.com`,
    });

  test('finds the server and the network, and parses the capabilities', async () => {
    const stranger = new DavClient(stack().gateway.url, undefined, { 'user-agent': AGENT });
    const [network, probe] = [await stranger.get('/index.php/204'), await stranger.send('HEAD', '/remote.php/dav')];
    expect([network.status, network.text, probe.status]).toEqual([204, '', 401]);
    expect(probe.headers['www-authenticate']).toMatch(/^basic/i);
    expect(await json(stranger.get('/status.php'))).toMatchObject({ installed: true, extendedSupport: true });

    const { app } = await newPhone();
    const [flag, number, text] = [Boolean, Number, String].map((type) => expect.any(type));
    // Each of these is read with a getter that throws if it is missing.
    expect((await json(app.raw('GET', '/ocs/v2.php/cloud/capabilities?format=json'))).ocs).toMatchObject({
      meta: { status: 'ok', message: text },
      data: {
        version: { major: number, minor: number, micro: number, string: text, edition: text, extendedSupport: true },
        capabilities: {
          core: { pollinterval: number },
          files_sharing: { resharing: flag, public: { enabled: true, password: { enforced: flag } } },
          files: { bigfilechunking: flag },
        },
      },
    });
  });

  test('uploads, takes an upload in parts up again, and browses with thumbnails', async () => {
    const { app, files, id, user } = await newPhone();
    const raw = (method: string, path: string, headers = {}, body?) => app.raw(method, files + path, headers, body);
    expect([(await raw('HEAD', '/Camera/')).status, (await raw('MKCOL', '/Camera/')).status]).toEqual([404, 201]);
    const put = await raw(
      'PUT',
      '/Camera/a.png',
      { 'oc-total-length': PHOTO.length, 'x-oc-mtime': 1_700_000_000 },
      PHOTO,
    );
    expect([put.status, (await raw('PUT', '/Camera/a.png', { 'if-match': '"other"' }, 'x')).status]).toEqual([
      201, 412,
    ]);

    const upload = `/remote.php/dav/uploads/${id}/0cc175b9`;
    const destination = { destination: `${stack().gateway.url}${files}/Camera/b.mp4` };
    await app.raw('MKCOL', upload, destination);
    await app.raw('PUT', `${upload}/000001`, destination, 'first ');
    await app.raw('MKCOL', upload, destination);
    const parts = filesIn(await app.raw('PROPFIND', upload, { depth: 1 }, LISTING), '/remote.php/dav/uploads');
    expect(parts.at(-1).path).toMatch(/\/000001$/);
    await app.raw('PUT', `${upload}/000002`, destination, 'second');
    await app.raw('MOVE', `${upload}/.file`, { ...destination, overwrite: 'T', 'x-oc-mtime': 1_700_000_000 });
    expect((await user.dav.get('/Camera/b.mp4')).text).toBe('first second');

    const listed = filesIn(await raw('PROPFIND', '/Camera/', { depth: 1 }, LISTING), files);
    expect(listed).toMatchObject([
      { path: '/Camera/' },
      { path: '/Camera/a.png', hasPreview: 'true', rights: expect.stringContaining('R') },
      { hasPreview: 'false' },
    ]);
    for (const target of [
      `core/preview?fileId=${listed[1].fileId}&x=256&y=256&a=1`,
      'apps/files/api/v1/thumbnail/256/256/Camera/a.png',
    ])
      expect((await app.raw('GET', `/index.php/${target}`)).headers['content-type']).toMatch(/^image\//);
  });

  test('shows its gallery and recent files, and searches', async () => {
    const { app, user, files, id } = await newPhone();
    await seedMedia(user);
    expect((await app.send('OPTIONS', '/remote.php/dav')).headers.allow.split(', ')).toContain('SEARCH');
    const search = async (where: string, more = latestFirst(100)) =>
      filesIn(
        await app.send(
          'SEARCH',
          '/remote.php/dav',
          { 'content-type': 'text/xml' },
          searchBody(PROPERTIES, `/files/${id}`, where, more),
        ),
        files,
      );
    const paths = async (...args: Parameters<typeof search>) => (await search(...args)).map(({ path }) => path);
    const between = compare('lt', 'd:getlastmodified', 1_700_172_800) + compare('gt', 'd:getlastmodified', 0);
    const gallery = await search(`<d:and>${between}${IS_MEDIA}</d:and>`);
    expect([
      gallery.map(({ path }) => path),
      await paths(compare('gt', 'd:getlastmodified', '2023-11-17T00:00:00Z')),
      await paths(compare('eq', 'oc:fileid', gallery[0].fileId), ''),
      await paths(`<d:and><d:is-collection/>${compare('like', 'd:displayname', '%фот%')}</d:and>`, '<d:orderby/>'),
    ]).toEqual([['/clip.mp4', '/Фото/sea & sun.png'], ['/Фото/', '/Фото/notes.txt'], ['/clip.mp4'], ['/Фото/']]);

    const { entries } = (
      await json(app.raw('GET', '/ocs/v2.php/search/providers/files/search?format=json&term=sun+sea&limit=5'))
    ).ocs.data;
    expect(entries).toMatchObject([{ attributes: { path: '/Фото/sea & sun.png' } }]);
    expect((await app.raw('GET', entries[0].thumbnailUrl.slice(stack().gateway.url.length))).status).toBe(200);
  });

  test('makes a link, and reads the answers as XML', async () => {
    const { app, user } = await newPhone();
    await seedMedia(user);
    const dataOf = (reply) => {
      expect([reply.status, at(parse(reply), 'ocs', 'meta', 'statuscode').text]).toEqual([200, '200']);
      return at(parse(reply), 'ocs', 'data');
    };
    const made = dataOf(
      await app.raw(
        'POST',
        SHARES,
        FORM,
        String(new URLSearchParams({ path: '/Фото/', shareType: '3', shareWith: '' })),
      ),
    );
    const id = made.children[0].text;
    expect([made.children[0].name, Number(id) | 0]).toEqual(['id', Number(id)]);
    expect((await fetch(`${at(made, 'url').text}cake.png`)).status).toBe(200);

    dataOf(
      await app.raw(
        'PUT',
        `${SHARES}/${id}`,
        { 'content-type': 'application/json; charset=UTF-8' },
        '{"password":"secret","expireDate":"2999-05-01"}',
      ),
    );
    for (const target of [`/${id}`, '?path=%2F&reshares=true&subfiles=true']) {
      const fields = at(dataOf(await app.raw('GET', SHARES + target)), 'element').children;
      expect(Object.fromEntries(fields.map(({ name, text }) => [name, text]))).toMatchObject({
        id,
        share_type: '3',
        item_type: 'folder',
        path: '/Фото',
        permissions: '1',
        stime: expect.stringMatching(/^\d+$/),
        expiration: '2999-05-01 23:59:59',
        password: expect.stringMatching(/./),
      });
    }
  });
});
